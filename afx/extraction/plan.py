"""The works that extracting a dataset takes, each with its place in the cache."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from afx.extraction.augmentation import Copy
from afx.extraction.cache import CacheEntry
from afx.extraction.keys import digest_of, method_code, method_key
from afx.extraction.work import Work
from afx.fingerprint.fingerprint import Fingerprint
from afx.folders import cache_folder
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.interfaces import Augmenter


@dataclass
class Planner:
    dataset: Dataset
    extractor: Extractor
    augmenters: Sequence[Augmenter] = ()
    _methods: dict[int, tuple[Fingerprint, Path | None]] = field(default_factory=dict)

    def work(self, entry: Entry, content: str | None, copy: Copy | None = None) -> Work:
        """`content` is the entry's key, or None if it cannot be read."""
        origin, own_entry = self.dataset.origin(entry)
        code, folder = self._method(origin)
        if content and copy:
            content = digest_of([content, copy.seed])
        cached = CacheEntry(folder / content[:32]) if folder and content else None
        return Work(self.extractor, origin, own_entry, cached, code, copy)

    def _method(self, origin: Dataset) -> tuple[Fingerprint, Path | None]:
        if id(origin) not in self._methods:
            code = method_code(self.extractor, origin, self.augmenters)
            key = method_key(self.extractor, origin, code, self.augmenters)
            self._methods[id(origin)] = (
                code,
                cache_folder() / "features" / key[:32] if key else None,
            )
        return self._methods[id(origin)]
