"""One record's extraction as a unit of work that any process can do."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass

from filelock import Timeout

from afx.errors import AfxError, ReadError
from afx.extraction.cache import CacheEntry
from afx.pipeline.extracted import Extracted
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry


@dataclass(frozen=True)
class Work:
    extractor: Extractor
    dataset: Dataset
    entry: Entry
    cached: CacheEntry | None

    def attempt(self, wait: bool) -> tuple[Extracted, bool] | None:
        """The record and whether it was computed here; None if another job is at it."""
        try:
            with self.cached.lock().acquire(blocking=wait) if self.cached else nullcontext():
                if self.cached and (found := self.cached.read()):
                    return found, False
                extracted = self._extract()
                if self.cached:
                    self.cached.write(extracted)
                return extracted, True
        except Timeout:
            return None
        except ReadError as error:
            # Not cached: the cause may be a permission or a disk that is mended by next time.
            return Extracted(refusal=f"unreadable: {error}", notes=[f"skipped {error}"]), True

    def _extract(self) -> Extracted:
        try:
            record = self.dataset.load(self.entry)
            if not record.rhythms:
                return Extracted(refusal="has no rhythm label")
            return self.extractor.extract(self.extractor.open(record))
        except AfxError:
            raise
        except Exception as error:
            error.add_note(f"while extracting record {self.entry.name}")
            raise


def attempt_all(works: Iterable[Work], wait: bool) -> list[tuple[Extracted, bool] | None]:
    return [work.attempt(wait) for work in works]
