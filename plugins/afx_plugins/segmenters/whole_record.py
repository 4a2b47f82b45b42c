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

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        duration_s = timeline.duration_s
        cut = self.longest_s is not None and duration_s > self.longest_s
        parts = math.ceil(duration_s / self.part_s) if cut else int(duration_s > 0)
        edges_s = np.linspace(0, duration_s, parts + 1)
        return afx.Segments(edges_s[:-1], edges_s[1:])
