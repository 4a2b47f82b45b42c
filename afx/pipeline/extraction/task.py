"""One record's extraction as a unit of work that any process can do."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace

from filelock import Timeout

from afx.data.leads import with_leads
from afx.data.people import signatures
from afx.errors import AfxError, ReadError, Unsuitable
from afx.notes import note
from afx.pipeline.extracted import ExtractedRecord
from afx.pipeline.extraction.augmentation import Copy
from afx.pipeline.extraction.cache import CacheEntry
from afx.pipeline.extractor import Extractor
from afx.pipeline.heart_rate import heart_rates
from afx.pipeline.ranges import amplitudes_mv
from afx.plugin.channels import channels_of
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.fingerprint import Fingerprint, holds_here
from afx.plugin.output_checks import InvalidOutput, catch_exit, require_record


@dataclass(frozen=True)
class ExtractionTask:
    """The extraction of one record, with all that another process needs to do it."""

    extractor: Extractor
    dataset: Dataset
    entry: Entry
    cached: CacheEntry | None
    code: Fingerprint
    """The code that the job began with."""
    copy: Copy | None = None
    """Extract this variation of the record rather than the record itself."""

    def attempt(self, wait: bool) -> tuple[ExtractedRecord, bool] | None:
        """The record and whether it was computed here; None if another job is at it."""
        try:
            with self.cached.lock(wait) if self.cached else nullcontext():
                if self.cached and (found := self.cached.read()):
                    return found, False
                extracted = self._extract()
                if self.cached and self.code.is_unchanged():
                    self.cached.write(extracted)
                elif self.cached:
                    note("a plugin's files changed during the run, so some features are not cached")
                return extracted, True
        except Timeout:
            return None
        except ReadError as error:
            # Not cached: the cause may be a permission or a disk that is mended by next time.
            return ExtractedRecord(refusal=f"unreadable: {error}", notes=[f"skipped {error}"]), True

    def _extract(self) -> ExtractedRecord:
        try:
            with catch_exit("dataset", self.dataset):
                record = self.dataset.load(self.entry)
            require_record("dataset", self.dataset, record)
            if not record.rhythms:
                return ExtractedRecord(refusal="has no rhythm label", notes=list(record.warnings))
            in_use = with_leads(record, channels_of(self.dataset))
            in_use = self.copy.of(in_use) if self.copy else in_use
            recording = self.extractor.open(in_use)
            extracted = replace(
                self.extractor.extract(recording),
                fs=in_use.fs and float(in_use.fs),
                amplitudes_mv=amplitudes_mv(in_use) if self.extractor.reads_signal else [],
            )
            if self.copy:
                return extracted
            return replace(
                extracted,
                signatures=[it for lead in in_use.leads for it in signatures(lead)],
                duration_s=float(record.duration_s),
                heart_rates=heart_rates(recording),
            )
        except Unsuitable as reason:
            return ExtractedRecord(refusal=str(reason))
        except InvalidOutput as error:
            raise InvalidOutput(f"record {self.entry.name}: {error}") from error
        except AfxError:
            raise
        except Exception as error:
            error.add_note(f"while extracting record {self.entry.name}")
            raise


def extract_in_worker(
    tasks: Iterable[ExtractionTask], wait: bool
) -> list[tuple[ExtractedRecord, bool] | None]:
    """Does tasks in a worker. If its code is not the job's, it gives None and leaves them."""
    return [
        task.attempt(wait) if holds_here(task.code) and task.code.is_unchanged() else None
        for task in tasks
    ]
