from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.features.rr_sequence import rr_channels


@dataclass(frozen=True)
class RrSeries:
    """A record's RR intervals as one continuous series with a step for each beat, for `tcn`.

    It has the three channels of rr_sequence. A segment's own steps are the beats within it.
    """

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        segments = batch.segments
        first, stop = np.searchsorted(batch.beats.times_s, [segments.start_s, segments.end_s])
        steps = batch.beats.map_intervals(rr_channels)
        return {"rr_series": afx.Sequences(steps, first, stop, continuous_from=0)}
