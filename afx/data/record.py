"""One recording, with whatever is known about it."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Protocol

from afx.data.arrays import Array
from afx.data.labels import LABELS
from afx.errors import unknown

Moment = dt.datetime | dt.time
"""A reading of a clock, with its date where that is known."""


class Samples(Protocol):
    """A signal in mV, NaN where missing: an array, or a file that is read slice by slice."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Array: ...


@dataclass(frozen=True)
class Rhythm:
    """A stretch of a record under one label."""

    start_s: float
    end_s: float
    label: str

    def __post_init__(self) -> None:
        if self.label not in LABELS:
            raise unknown("label", self.label, LABELS)


@dataclass(frozen=True, eq=False)
class Record:
    """A recording. It has a signal, annotated beats, or both."""

    signal: Samples | None
    fs: float | None
    """The sampling rate in Hz; None only for a list of beats that states none."""
    beats_s: Array | None = None
    rhythms: tuple[Rhythm, ...] = ()
    lead: str | None = None
    warnings: tuple[str, ...] = ()
    other_leads: tuple["Record", ...] = ()
    """The file's other ECG leads, the best first, if none was asked for. Each has this one's rate
    and length, and is read only when it is sliced."""
    gaps_s: Array | None = None
    """For a list of beats, (start, end) of each stretch whose beats were lost."""
    further_leads: tuple["Record", ...] = ()
    """Where several leads are used together, those after this one, at its rate and length."""
    started: Moment | None = None
    """When the recording began, where its file says so."""
    read_as: tuple[str, ...] = ()
    """What was taken for what in a table, each with the option that overrides it."""
    in_mv: bool = True
    """False if the file names no unit of voltage, so that the samples are as it stores them."""

    @property
    def leads(self) -> tuple["Record", ...]:
        """Each lead in use as a record of its own, with this one's beats and rhythms."""
        alone = replace(self, further_leads=()) if self.further_leads else self
        return alone, *(replace(alone, signal=it.signal, lead=it.lead) for it in self.further_leads)

    def in_memory(self) -> "Record":
        """Returns the record with the leads in use read from their file."""
        if self.signal is None:
            return self
        further = tuple(lead.in_memory() for lead in self.further_leads)
        return replace(self, signal=self.signal[:], further_leads=further)

    @property
    def duration_s(self) -> float:
        if self.signal is not None and self.fs:
            return len(self.signal) / self.fs
        last_beat_s = self.beats_s[-1] if self.beats_s is not None and len(self.beats_s) else 0.0
        return float(max([last_beat_s, *(rhythm.end_s for rhythm in self.rhythms)]))
