from dataclasses import dataclass
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.morphology.atrial import f_waves, p_waves
from afx_plugins.features.morphology.confidence import rerun_detector_networks
from afx_plugins.features.morphology.ectopy import ectopy
from afx_plugins.features.morphology.irregularity import irregularity
from afx_plugins.features.morphology.quality import quality
from afx_plugins.features.morphology.shape import beat_shape
from afx_plugins.features.morphology.strip import make_strip
from afx_plugins.features.morphology.summaries import Features
from afx_plugins.features.windows import widened

_FEWEST_BEATS = 3
_LONGEST_S = 300


@dataclass(frozen=True)
class RhythmMorphology:
    """RR irregularity, ectopy, P and f-waves, beat shape and signal quality of each segment.

    It filters the signal itself, and does not depend on gain or polarity. A segment with under
    three beats has only the quality features; the rest are missing, as boosted trees allow.

    The beats are the experiment's. Whatever placed them, the two networks of the `robust` beat
    detector run again on each segment, since their confidence tells noise from ectopy.
    """

    context_s: Annotated[float, Field(ge=0, le=60)] = 0.0
    """Widen shorter segments to this length, as far as the record allows."""
    step_s: Annotated[float, Field(gt=0, le=30)] | None = None
    """Centre those wider spans on a grid of this step, so that short segments share the work."""
    whole_s: Annotated[float, Field(ge=0, le=_LONGEST_S)] = 0.0
    """Describe a record of up to this length as a whole, however it is cut."""

    reads = "trace"
    allows_missing = True

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, names = batch.trace, _names()
        last_s = trace.start_s + len(trace.signal) / trace.fs
        table = np.full((len(batch), len(names)), np.nan)
        spans = widened(batch.segments, self.context_s, trace.start_s, last_s, self.step_s)
        if batch.duration_s <= self.whole_s:
            spans = [(trace.start_s, last_s)] * len(batch)
        for row, span in enumerate(spans):
            if row and span == spans[row - 1]:
                table[row] = table[row - 1]
                continue
            if span[1] - span[0] > _LONGEST_S:
                raise afx.Unsuitable(f"rhythm_morphology takes segments of up to {_LONGEST_S} s")
            # Counted from the record's start, so that rounding is the same in any chunk.
            origin = round(trace.start_s * trace.fs)
            first, stop = (round(round(edge_s * trace.fs, 3)) for edge_s in span)
            signal, beats = trace.signal[first - origin : stop - origin], batch.beats.between(*span)
            if len(signal) >= 2:
                beats_s = (np.rint(beats.times_s * trace.fs) - first) / trace.fs
                signal = np.ascontiguousarray(signal, dtype=float)
                found = _describe(signal, float(trace.fs), beats_s, beats.rr_s.round(6))
                table[row, : len(found)] = list(found.values())
        return dict(zip(names, table.T, strict=True))


def _describe(signal: afx.Array, fs: float, beats_s: afx.Array, rr_s: afx.Array) -> Features:
    confidence = rerun_detector_networks(signal, fs, beats_s)
    strip = make_strip(signal, fs, beats_s, rr_s, confidence)
    features = quality(strip)
    if len(strip.peaks) >= _FEWEST_BEATS:
        for group in (irregularity, ectopy, p_waves, f_waves, beat_shape):
            features |= group(strip)
    return features


@cache
def _names() -> list[str]:
    """Found by describing a train of pulses, so that each name is written just once."""
    pulses = (np.arange(1000) % 200 == 100).astype(float)
    return list(_describe(pulses, 200.0, np.arange(5) + 0.5, np.ones(5)))
