"""Cache keys: everything that a record's features depend on."""

from collections.abc import Sequence
from typing import Any

from afx.errors import ReadError
from afx.notes import note
from afx.pipeline.description import describe_extractor
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.dependencies import SELECTION
from afx.plugin.fingerprint import Fingerprint, digest_of
from afx.plugin.interfaces import Augmenter
from afx.plugin.options import describe
from afx.plugin.output_checks import catch_exit


def method_key(
    extractor: Extractor, dataset: Dataset, augmenters: Sequence[Augmenter], code: Fingerprint
) -> str | None:
    """The cache key of a method on a dataset. It is None, with a note, if the code is in doubt."""
    if code.doubt:
        note(f"features are not cached: {code.doubt}")
        return None
    varied = [describe(augmenter) for augmenter in augmenters]
    models = [model.digest for model in extractor.inner_models.values()]
    return digest_of(
        [code.digest, describe_extractor(extractor), models, _reading(dataset), varied]
    )


def _reading(dataset: Dataset) -> dict[str, Any]:
    """The dataset's name and the options that bear on what a record holds."""
    return {name: value for name, value in describe(dataset).items() if name not in SELECTION}


def content_key(dataset: Dataset, entry: Entry) -> str | None:
    """The cache key of a record's content, or None if the record cannot be read."""
    source, own = dataset.origin(entry)
    try:
        with catch_exit("dataset", source):
            return digest_of([source.digest(own), own.name, own.label, own.details])
    except ReadError:
        return None
