from dataclasses import dataclass

import numpy as np

import afx


@dataclass(frozen=True)
class EachBeat:
    """One segment for every beat, reaching halfway to its neighbours.

    The first and last beats have one too, so methods with different windows score the same beats.
    """

    def segment(self, timeline: afx.Timeline) -> afx.Segments:
        times_s, before_s = timeline.beats.times_s, timeline.beats.rr_s
        after_s = np.roll(before_s, -1)
        # Beside a gap a beat reaches a hair's breadth, so that no segment holds missing samples.
        start_s = times_s - np.nan_to_num(before_s / 2)
        end_s = times_s + np.nan_to_num(after_s / 2, nan=1e-6)
        return afx.Segments(start_s, end_s)
