"""Long records whose beats and changes of rhythm are annotated."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Protocol

import afx
from afx_plugins.datasets.physionet import PhysioNetDataset
from afx_plugins.datasets.plain_normal import with_plain_normal
from afx_plugins.datasets.spans import within_beats


class Notes(Protocol):
    """What `afx.read_annotations` gives."""

    @property
    def beats_s(self) -> afx.Array: ...

    @property
    def symbols(self) -> afx.Array: ...

    def rhythms(self, end_s: float, initial: str | None = None) -> tuple[afx.Rhythm, ...]: ...


@dataclass(frozen=True, kw_only=True)
class AnnotatedDataset(PhysioNetDataset):
    plain_normal: bool = False
    """Label normal time other within 15 s of a premature beat or of a rate outside 50-100 bpm, as
    the 2017 challenge would. It lets a task of several classes join this database with that one."""

    rate_hz: ClassVar[float]
    lookalike_hz: ClassVar[float | None] = None
    """The rate of another database whose records are named alike."""
    notes_file: ClassVar[str] = ".atr"
    beat_files: ClassVar[tuple[str, ...]] = ()
    """Where the notes file has no beats, the first of these that exists holds them."""
    annotated_throughout: ClassVar[bool] = False
    """Whether a rhythm note is known to hold where no beats are annotated."""
    lacks_some_notes: ClassVar[bool] = False
    """Whether some records are published without a notes file. They are left out."""
    initial_rhythm: ClassVar[str | None] = None

    def subject(self, record: str) -> str:
        return record

    def entries(self) -> list[afx.Entry]:
        headers = self.headers()
        if self.lookalike_hz and self._is_lookalike(next(iter(headers.values()))):
            raise self.not_here()
        if self.lacks_some_notes:
            headers = {
                name: it
                for name, it in headers.items()
                if it.with_suffix(self.notes_file).is_file()
            }
        if not headers:
            raise self.not_here()
        suffixes = dict.fromkeys((".hea", ".dat", self.notes_file, *self.beat_files))
        return self.each_lead(
            afx.Entry(name, self.subject(name), tuple(map(path.with_suffix, suffixes)))
            for name, path in headers.items()
        )

    def _is_lookalike(self, header: Path) -> bool:
        try:
            return afx.read_header(header).fs == self.lookalike_hz
        except afx.ReadError:
            return False

    def stratum(self, entry: afx.Entry) -> str:
        notes = entry.files[0].with_suffix(self.notes_file)
        return "af" if notes.is_file() and b"(AFIB" in notes.read_bytes() else "no af"

    def has_signal(self, entry: afx.Entry) -> bool:
        return entry.files[0].with_suffix(".dat").is_file()

    def load(self, entry: afx.Entry) -> afx.Record:
        path = entry.files[0]
        header = afx.read_header(path)
        fs = header.fs or self.rate_hz
        notes = afx.read_annotations(path.with_suffix(self.notes_file), fs)
        beats_s = self._beats_s(path, fs) if self.beat_files else notes.beats_s
        if header.channels and self.has_signal(entry):
            record = replace(self.open(entry), beats_s=beats_s)
            end_s = record.duration_s
        else:
            record = afx.Record(None, fs, beats_s)
            end_s = max((header.frames or 0) / fs, record.duration_s + 1 / fs)
        rhythms = self.rhythms(entry, notes, end_s)
        if self.plain_normal and beats_s is not None:
            rhythms = with_plain_normal(rhythms, beats_s)
        return replace(record, rhythms=rhythms)

    def _beats_s(self, header: Path, fs: float) -> afx.Array | None:
        for file in map(header.with_suffix, self.beat_files):
            if file.is_file():
                return afx.read_annotations(file, fs).beats_s
        return None

    def rhythms(self, entry: afx.Entry, notes: Notes, end_s: float) -> tuple[afx.Rhythm, ...]:
        rhythms = notes.rhythms(end_s, self.initial_rhythm)
        return rhythms if self.annotated_throughout else within_beats(rhythms, notes.beats_s)
