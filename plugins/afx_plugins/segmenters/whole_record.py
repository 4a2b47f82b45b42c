import math
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat

import afx

# Fewer parts leave no room for an episode beside another rhythm.
_FEWEST_PARTS = 4


@dataclass(frozen=True)
class WholeRecord:
    """The record as one segment. A long record is cut into equal parts."""

    longest_s: PositiveFloat | None = 65.0
    """Records longer than this are cut; null never cuts."""
    part_s: PositiveFloat = 30.0
    """The greatest length of the parts of a record that is cut."""
    on_beats: bool = False
    """Move each cut to a beat nearby, so that episodes begin and end on beats."""
    strip_part_s: PositiveFloat | None = None
    """Cut the shorter records too, into parts of at most this length, if that gives four or more.
    It lets an episode begin or end inside a strip."""

    @property
    def cuts_strips(self) -> bool:
        return self.strip_part_s is not None

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        duration_s = timeline.duration_s
        part_s = self._part_s(duration_s)
        parts = math.ceil(duration_s / part_s) if part_s else int(duration_s > 0)
        edges_s = np.linspace(0, duration_s, parts + 1)
        if self.on_beats and part_s and parts > 1:
            edges_s[1:-1] = _on_beats(edges_s[1:-1], timeline.beats.times_s, part_s / 5)
        return afx.Segments(edges_s[:-1], edges_s[1:])

    def _part_s(self, duration_s: float) -> float | None:
        """Chooses the greatest length of a record's parts. It is None if the record stays whole."""
        if self.longest_s is not None and duration_s > self.longest_s:
            return self.part_s
        is_cut = self.strip_part_s and math.ceil(duration_s / self.strip_part_s) >= _FEWEST_PARTS
        return self.strip_part_s if is_cut else None


def _on_beats(cuts_s: afx.Array, beats_s: afx.Array, reach_s: float) -> afx.Array:
    if not len(beats_s):
        return cuts_s
    nearest_s = beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, cuts_s)]
    return np.where(np.abs(nearest_s - cuts_s) < reach_s, nearest_s, cuts_s)
