"""One record's rows of the feature table, and what was left out of them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns
from afx.data.record import Rhythm
from afx.data.segments import Segments
from afx.data.table import Table


@dataclass(frozen=True, eq=False)
class ExtractedRecord:
    """One record's segments with their features and labels, and what was left out and why."""

    segments: Segments = field(default_factory=lambda: Segments(np.empty(0), np.empty(0)))
    labels: Array = field(default_factory=lambda: np.empty(0, dtype=np.int8))
    """For each segment, an index into LABELS, or UNLABELLED or MIXED."""
    columns: Columns = field(default_factory=dict)
    owners: list[int] = field(default_factory=list)
    """For each column, the place of its extractor in `Extractor.features`."""
    excluded: dict[str, Array] = field(default_factory=dict)
    """By reason, the (start_s, end_s) of the segments left out."""
    refusal: str | None = None
    """Why the whole record was left out."""
    too_short: bool = False
    """Whether the record, or any segment, was left out for having too few samples."""
    notes: list[str] = field(default_factory=list)
    beats_used: str | None = None
    rhythms: tuple[Rhythm, ...] = ()
    """The record's annotations, whatever became of its segments."""
    cost_s: float = 0.0
    """The processor time that extracting it took, without reading its file."""
    has_signal: bool = True
    signatures: list[str] = field(default_factory=list)
    duration_s: float = 0.0
    fs: float | None = None
    amplitudes_mv: list[float] = field(default_factory=list)
    """For each lead in use."""
    heart_rates: Array = field(default_factory=lambda: np.empty(0))
    """For each of the record's equal stretches."""

    @cached_property
    def table(self) -> Table:
        return Table.of(self.columns)
