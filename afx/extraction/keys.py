"""Cache keys: everything that a record's features depend on."""

from collections.abc import Sequence
from typing import Any

from afx.errors import ReadError
from afx.fingerprint.core import BESIDE_FEATURES
from afx.fingerprint.files import digest_of as digest_of
from afx.fingerprint.fingerprint import Fingerprint, fingerprint
from afx.fingerprint.ingredients import SELECTION
from afx.notes import note
from afx.pipeline.description import describe_extractor
from afx.pipeline.extractor import Extractor
from afx.plugin.abilities import with_inner_plugins
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.interfaces import Augmenter
from afx.plugin.options import describe


def method_code(
    extractor: Extractor, dataset: Dataset, augmenters: Sequence[Augmenter] = ()
) -> Fingerprint:
    return fingerprint(
        with_inner_plugins([dataset, *augmenters, *extractor.plugins]), BESIDE_FEATURES
    )


def method_key(
    extractor: Extractor,
    dataset: Dataset,
    code: Fingerprint | None = None,
    augmenters: Sequence[Augmenter] = (),
) -> str | None:
    """None, with a note, if the code is in doubt. Pass `method_code`'s answer if you have it."""
    code = code or method_code(extractor, dataset, augmenters)
    if code.doubt:
        note(f"features are not cached: {code.doubt}")
        return None
    varied = [describe(augmenter) for augmenter in augmenters]
    return digest_of([code.digest, describe_extractor(extractor), _reading(dataset), varied])


def _reading(dataset: Dataset) -> dict[str, Any]:
    """The dataset's name and the options that bear on what a record holds."""
    return {name: value for name, value in describe(dataset).items() if name not in SELECTION}


def content_key(dataset: Dataset, entry: Entry) -> str | None:
    """None for a record that cannot be read."""
    source, own = dataset.origin(entry)
    try:
        return digest_of([source.digest(own), own.name, own.label, own.details])
    except ReadError:
        return None
