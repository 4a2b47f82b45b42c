import math
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat

import afx


@dataclass(frozen=True)
class WholeRecord:
    """The record as one segment. A long record is cut into equal parts."""

    longest_s: PositiveFloat | None = 65.0
    """Records longer than this are cut; null never cuts."""
    part_s: PositiveFloat = 30.0
    """The greatest length of the parts of a record that is cut."""
    on_beats: bool = False
    """Move each cut to a beat nearby, so that episodes begin and end on beats."""

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        duration_s = timeline.duration_s
        cut = self.longest_s is not None and duration_s > self.longest_s
        parts = math.ceil(duration_s / self.part_s) if cut else int(duration_s > 0)
        edges_s = np.linspace(0, duration_s, parts + 1)
        if self.on_beats and parts > 1:
            edges_s[1:-1] = _on_beats(edges_s[1:-1], timeline.beats.times_s, self.part_s / 5)
        return afx.Segments(edges_s[:-1], edges_s[1:])


def _on_beats(cuts_s: afx.Array, beats_s: afx.Array, reach_s: float) -> afx.Array:
    if not len(beats_s):
        return cuts_s
    nearest_s = beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, cuts_s)]
    return np.where(np.abs(nearest_s - cuts_s) < reach_s, nearest_s, cuts_s)
