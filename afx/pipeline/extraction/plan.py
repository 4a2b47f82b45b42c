"""The works that extracting a dataset takes, each with its place in the cache."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from afx.pipeline.extraction.augmentation import Copy
from afx.pipeline.extraction.cache import CacheEntry
from afx.pipeline.extraction.cache_folders import use_cache_folder
from afx.pipeline.extraction.keys import method_key
from afx.pipeline.extraction.task import ExtractionTask
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.fingerprint import Fingerprint, digest_of, fingerprint
from afx.plugin.interfaces import Augmenter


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
