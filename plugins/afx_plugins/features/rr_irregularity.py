from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat

import afx
from afx_plugins.features.morphology.irregularity import NAMES, statistics
from afx_plugins.features.windows import widened


@dataclass(frozen=True)
class RrIrregularity:
    """The RR statistics of rhythm_morphology alone, for records without a signal.

    A segment needs four intervals.
    """

    context_s: NonNegativeFloat = 0.0
    """Widen shorter segments to this length, as far as the record allows."""

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        beats = batch.beats
        spans = widened(batch.segments, self.context_s, 0.0, float(beats.times_s.max(initial=0)))
        rows = [statistics(beats.between(*span).intervals_s.round(6)) for span in spans]
        return dict(zip((f"rr_{name}" for name in NAMES), np.transpose(rows), strict=True))
