"""Cache keys: everything that a record's features depend on."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import afx
from afx.errors import ReadError
from afx.pipeline.description import describe_extractor
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.options import describe
from afx.plugin.sources import source_digest

# These choose records or say where they lie; they do not change what a record holds.
_SELECTION = ("limit", "only", "exclude", "root")


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


@cache
def _core_digest() -> str:
    digest = hashlib.sha256()
    for package in ("data", "formats", "pipeline"):
        for path in sorted((Path(afx.__file__).parent / package).rglob("*.py")):
            digest.update(path.read_bytes())
    libraries = [version(name) for name in ("numpy", "scipy", "PyWavelets", "wfdb")]
    return digest_of([digest.hexdigest(), libraries])


def code_digest(plugins: Iterable[Any]) -> str | None:
    """None where a plugin has no source file, so that an edit to it could not be noticed."""
    sources = [source_digest(plugin.__class__) for plugin in plugins]
    return None if None in sources else digest_of([_core_digest(), sources])


def method_key(extractor: Extractor, dataset: Dataset) -> str | None:
    code = code_digest([dataset, *extractor.plugins])
    return code and digest_of([code, describe_extractor(extractor), _reading(dataset)])


def _reading(dataset: Dataset) -> dict[str, Any]:
    """The dataset's name and the options that bear on what a record holds."""
    return {name: value for name, value in describe(dataset).items() if name not in _SELECTION}


def content_key(dataset: Dataset, entry: Entry) -> str | None:
    """None for a record that cannot be read."""
    source, own = dataset.origin(entry)
    try:
        return digest_of([source.digest(own), own.name, own.label, own.details])
    except ReadError:
        return None
