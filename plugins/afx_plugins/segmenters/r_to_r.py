from dataclasses import dataclass

import numpy as np

import afx


@dataclass(frozen=True)
class RToR:
    """From each beat to the next, as in Sharma (2016)."""

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        beats = timeline.beats
        ends = np.flatnonzero(~np.isnan(beats.rr_s))
        return afx.Segments(beats.times_s[ends - 1], beats.times_s[ends])
