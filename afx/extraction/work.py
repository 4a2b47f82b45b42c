"""One record's extraction as a unit of work that any process can do."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace

from filelock import Timeout

from afx.data.people import signatures
from afx.data.record import Record
from afx.errors import AfxError, ReadError, Unsuitable
from afx.extraction.augmentation import Copy
from afx.extraction.cache import CacheEntry
from afx.fingerprint.fingerprint import Fingerprint
from afx.notes import note
from afx.pipeline.extracted import Extracted
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry


@dataclass(frozen=True)
class Work:
    extractor: Extractor
    dataset: Dataset
    entry: Entry
    cached: CacheEntry | None
    code: Fingerprint
    """The code that the job began with."""
    copy: Copy | None = None
    """Extract this variation of the record rather than the record itself."""

    def attempt(self, wait: bool) -> tuple[Extracted, bool] | None:
        """The record and whether it was computed here; None if another job is at it.

        A worker whose code is not the job's also gives None, and leaves the record to the job.
        """
        is_worker = not self.code.taken_here()
        if is_worker and not self.code.holds():
            return None
        try:
            with self.cached.lock().acquire(blocking=wait) if self.cached else nullcontext():
                if self.cached and (found := self.cached.read()):
                    return found, False
                extracted = self._extract()
                if self.code.holds():
                    if self.cached:
                        self.cached.write(extracted)
                elif is_worker:
                    return None
                elif self.cached:
                    note("a plugin's files changed during the run, so some features are not cached")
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
                return Extracted(refusal="has no rhythm label", notes=list(record.warnings))
            if self.copy:
                return self._extract_copy(self.copy, record)
            extracted = self.extractor.extract(self.extractor.open(record))
            return replace(extracted, signatures=signatures(record))
        except AfxError:
            raise
        except Exception as error:
            error.add_note(f"while extracting record {self.entry.name}")
            raise

    def _extract_copy(self, copy: Copy, record: Record) -> Extracted:
        try:
            return self.extractor.extract(self.extractor.open(copy.of(record)))
        except Unsuitable as reason:
            return Extracted(refusal=str(reason))


def attempt_all(works: Iterable[Work], wait: bool) -> list[tuple[Extracted, bool] | None]:
    return [work.attempt(wait) for work in works]
