from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

import afx
from afx_plugins.features.rr_pattern import OF_BEATS, beat_channels

# The edges of the bins that a beat is averaged in, from its R peak: 20 ms where P and f-waves lie,
# which also cancels mains hum, 10 ms on the QRS complex, and 40 ms on the T wave.
_EDGES_S = (
    np.concatenate([np.arange(-460, -60, 20), np.arange(-60, 80, 10), np.arange(80, 321, 40)])
    / 1000
)
_MIDDLES_S = (_EDGES_S[1:] + _EDGES_S[:-1]) / 2
_QRS = (_MIDDLES_S > -0.06) & (_MIDDLES_S < 0.08)
_BEFORE_QRS = (_MIDDLES_S > -0.12) & (_MIDDLES_S < -0.06)
# The baseline is the line through the means of the second before the beat and the second after.
_BASELINE_S = np.array([-1.0, 0.0, 1.0])
# The usual height and sign are those of most beats nearby, even in bigeminy or a burst of noise.
_NEARBY_BEATS = 21
# P waves are about a tenth of the QRS complex. This brings them to where asinh begins to bend.
_GAIN = 10
_FEWEST_INTERVALS = 4


@dataclass(frozen=True)
class BeatShapes:
    """A series with a step for each beat, for `tcn`: its outline and its timing.

    The outline is 40 values from 460 ms before the R peak to 320 ms after, levelled and scaled by
    the beats nearby, so it does not depend on gain, polarity or sampling rate. The timing is the
    eight channels of rr_pattern that compare an interval with its neighbours.
    """

    reads = "trace"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, every_s = batch.trace, batch.beats.times_s
        end_s = trace.start_s + len(trace.signal) / trace.fs
        beats = batch.beats.between(trace.start_s, end_s)
        steps = np.zeros((len(beats), len(_MIDDLES_S) + len(OF_BEATS)), dtype=np.float32)
        if len(beats):
            steps[:, : len(_MIDDLES_S)] = _outlines(trace, beats.times_s)
        if len(beats.intervals_s) >= _FEWEST_INTERVALS:
            steps[:, len(_MIDDLES_S) :] = beats.map_intervals(beat_channels)
        first, stop = np.searchsorted(beats.times_s, [batch.segments.start_s, batch.segments.end_s])
        origin = int(np.searchsorted(every_s, trace.start_s))
        return {"beat_shapes": afx.Sequences(steps, first, stop, continuous_from=origin)}


def _outlines(trace: afx.Trace, beats_s: afx.Array) -> afx.Array:
    means = _Means(trace, beats_s)
    before, after = means.between(_BASELINE_S).T
    outlines = means.between(_EDGES_S) - np.outer(after - before, _MIDDLES_S)
    outlines -= outlines[:, _BEFORE_QRS].mean(axis=1, keepdims=True)
    top, bottom = outlines[:, _QRS].max(axis=1), outlines[:, _QRS].min(axis=1)
    height, lean = (
        median_filter(x, _NEARBY_BEATS, mode="mirror") for x in (top - bottom, top + bottom)
    )
    gain = np.where(lean < 0, -_GAIN, _GAIN) / np.where(height > 0, height, np.inf)
    return np.asarray(np.arcsinh(gain[:, None] * outlines))


class _Means:
    """The signal's mean between times round each beat, from its running sum."""

    def __init__(self, trace: afx.Trace, beats_s: afx.Array) -> None:
        margin = round(_BASELINE_S[-1] * trace.fs) + 2
        # The signal is held at its first and last values through the margins.
        levels = np.zeros(1 + margin + len(trace.signal) + margin)
        levels[1 + margin : -margin] = trace.signal - trace.signal[0]
        levels[-margin:] = levels[-margin - 1]
        self._totals, self._fs = np.cumsum(levels, out=levels), trace.fs
        self._peaks = trace.index(beats_s).clip(0, len(trace.signal) - 1)[:, None] + margin

    def between(self, edges_s: afx.Array) -> afx.Array:
        """(beats, bins). An edge may fall within a sample."""
        whole, part = np.divmod(edges_s * self._fs + 0.5, 1)
        places = self._peaks + whole.astype(int)
        totals = (1 - part) * self._totals[places] + part * self._totals[places + 1]
        return np.asarray(np.diff(totals, axis=1) / (np.diff(edges_s) * self._fs))
