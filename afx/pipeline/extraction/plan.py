"""A dataset's extraction tasks, each under a cache key of all that its features depend on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afx.errors import ReadError
from afx.notes import note
from afx.pipeline.description import describe_extractor
from afx.pipeline.extraction.augmentation import Copy
from afx.pipeline.extraction.cache import CacheEntry
from afx.pipeline.extraction.cache_folders import use_cache_folder
from afx.pipeline.extraction.task import ExtractionTask
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.dependencies import SELECTION
from afx.plugin.fingerprint import Fingerprint, digest_of, fingerprint
from afx.plugin.interfaces import Augmenter
from afx.plugin.options import describe
from afx.plugin.output_checks import catch_exit


@dataclass
class Planner:
    """The maker of a dataset's extraction tasks, which gives each its place in the cache."""

    dataset: Dataset
    extractor: Extractor
    augmenters: Sequence[Augmenter] = ()
    _methods: dict[int, tuple[Fingerprint, Path | None]] = field(default_factory=dict)

    def task(self, entry: Entry, content: str | None, copy: Copy | None = None) -> ExtractionTask:
        """Makes a record's task. `content` is its key, or None if it cannot be read."""
        origin, own_entry = self.dataset.origin(entry)
        code, folder = self._method(origin)
        if content and copy:
            content = digest_of([content, copy.seed])
        cached = CacheEntry(folder / content[:32]) if folder and content else None
        return ExtractionTask(self.extractor, origin, own_entry, cached, code, copy)

    def _method(self, origin: Dataset) -> tuple[Fingerprint, Path | None]:
        if id(origin) not in self._methods:
            code = fingerprint([origin, *self.augmenters, *self.extractor.plugins])
            key = method_key(self.extractor, origin, self.augmenters, code)
            self._methods[id(origin)] = code, use_cache_folder(key) if key else None
        return self._methods[id(origin)]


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
