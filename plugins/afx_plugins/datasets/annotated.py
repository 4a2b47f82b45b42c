"""Long records whose beats and changes of rhythm are annotated."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import afx
from afx_plugins.datasets.physionet import PhysioNetDataset


@dataclass(frozen=True, kw_only=True)
class AnnotatedDataset(PhysioNetDataset):
    rate_hz: ClassVar[float]
    lookalike_hz: ClassVar[float | None] = None
    """The rate of another database whose records are named alike."""
    beat_files: ClassVar[tuple[str, ...]] = (".atr",)
    """The first of these that exists holds the beats."""
    initial_rhythm: ClassVar[str | None] = None

    def subject(self, record: str) -> str:
        return record

    def entries(self) -> list[afx.Entry]:
        headers = self.headers()
        if self.lookalike_hz and self._is_lookalike(next(iter(headers.values()))):
            raise self.not_here()
        suffixes = dict.fromkeys((".hea", ".dat", ".atr", *self.beat_files))
        return [
            afx.Entry(name, self.subject(name), tuple(map(path.with_suffix, suffixes)))
            for name, path in headers.items()
        ]

    def _is_lookalike(self, header: Path) -> bool:
        try:
            return afx.read_header(header).fs == self.lookalike_hz
        except afx.ReadError:
            return False

    def stratum(self, entry: afx.Entry) -> str:
        notes = entry.files[0].with_suffix(".atr")
        return "af" if notes.is_file() and b"(AFIB" in notes.read_bytes() else "no af"

    def load(self, entry: afx.Entry) -> afx.Record:
        path = entry.files[0]
        header = afx.read_header(path)
        fs = header.fs or self.rate_hz
        notes = afx.read_annotations(path.with_suffix(".atr"), fs)
        beat_files = (path.with_suffix(suffix) for suffix in self.beat_files)
        beat_file = next((file for file in beat_files if file.is_file()), None)
        beats_s = None
        if beat_file:
            beats = notes if beat_file.suffix == ".atr" else afx.read_annotations(beat_file, fs)
            beats_s = beats.beats_s
        if header.channels and path.with_suffix(".dat").is_file():
            record = replace(self.open(path), beats_s=beats_s)
            end_s = record.duration_s
        else:
            record = afx.Record(None, fs, beats_s)
            end_s = max((header.frames or 0) / fs, record.duration_s + 1 / fs)
        return replace(record, rhythms=notes.rhythms(end_s, self.initial_rhythm))
