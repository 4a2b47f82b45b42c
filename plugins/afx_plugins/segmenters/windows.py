import math
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat

import afx


@dataclass(frozen=True)
class Windows:
    """Windows of one length from the record's start. A shorter rest at the end makes none."""

    length_s: PositiveFloat = 10.0
    step_s: PositiveFloat | None = None
    """By default the length, so that windows do not overlap."""

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        step_s = self.step_s or self.length_s
        count = math.floor((timeline.duration_s - self.length_s) / step_s + 1e-9) + 1
        start_s = np.arange(max(0, count)) * float(step_s)
        return afx.Segments(start_s, start_s + self.length_s)
