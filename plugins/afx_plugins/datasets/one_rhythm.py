"""Databases with beats but no rhythm notes, whose records were chosen for their rhythm."""

from dataclasses import dataclass
from typing import ClassVar

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset, Notes
from afx_plugins.datasets.spans import within_beats


@dataclass(frozen=True, kw_only=True)
class OneRhythmDataset(AnnotatedDataset):
    rhythm: ClassVar[str]

    def stratum(self, entry: afx.Entry) -> str:
        return self.rhythm

    def rhythms(self, entry: afx.Entry, notes: Notes, end_s: float) -> tuple[afx.Rhythm, ...]:
        return within_beats([afx.Rhythm(0.0, end_s, self.rhythm)], notes.beats_s)
