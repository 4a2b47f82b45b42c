from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.signal import detrend

import afx
from afx_plugins.features.windows import moving_mean

# Before the beat: this holds the P wave at any normal PR interval.
_P_FROM_S, _P_TO_S = 0.26, 0.06
# The T wave ends this long after a beat at 60 a minute; Bazett's square root gives other rates.
_T_END_S = 0.4
_Q_ONSET_S = 0.06
# At fast rates T runs into Q, and the last moments before Q are all there is.
_SHORTEST_TQ_S = 0.04
# A difference over this span passes f waves of 4-9 Hz and cancels hum of 50 Hz.
_SLOPE_SPAN_S = 0.02
_FEWEST_INTERVALS = 3


@dataclass(frozen=True)
class Christov:
    """Absent P waves, irregular RR and activity between T and Q, after Christov et al. (2001).

    Only the papers' titles and Sharma's summary were at hand, so every measure is assumed. Each
    is a mean over a window of beats, and is larger in AF. `p_wave_absence` is 1 less the
    correlation of successive beats, 260-60 ms before them and without their trends.
    `rr_irregularity` is the change of successive intervals over the mean interval.
    `atrial_activity` is the rectified slope in mV/s, from 0.4 sqrt(RR) s after one beat to 60 ms
    before the next. The original finds flutter too; here the task says what counts as AF.
    """

    window: Annotated[int, Field(ge=2)] = 12
    """In beats: about the 10 s of a resting ECG."""

    reads = "trace"
    references = ("christov2001a", "christov2001b")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, beats = batch.trace, batch.beats
        end_s = trace.start_s + len(trace.signal) / trace.fs
        # A beat's interval is NaN after a gap, which leaves that beat out.
        usable = np.flatnonzero(
            (beats.times_s - beats.rr_s >= trace.start_s) & (beats.times_s <= end_s)
        )
        if len(usable) < _FEWEST_INTERVALS:
            raise afx.Unsuitable(f"too few beats: {_FEWEST_INTERVALS} RR intervals are needed")
        if len(usable) < self.window:
            afx.note(f"fewer beats than the method's window of {self.window}: used what there is")
        times_s, rr_s = beats.times_s[usable], beats.rr_s[usable]
        mean_rr_s = moving_mean(rr_s, self.window)
        measures = {
            "p_wave_absence": self._mean_of_pairs(1 - _p_wave_correlations(trace, times_s)),
            "rr_irregularity": self._mean_of_pairs(np.abs(np.diff(rr_s))) / mean_rr_s,
            "atrial_activity": moving_mean(_tq_slopes(trace, times_s, rr_s), self.window),
        }
        next_usable = np.searchsorted(usable, np.arange(len(beats))).clip(max=len(usable) - 1)
        return {name: batch.mean_over_beats(found[next_usable]) for name, found in measures.items()}

    def _mean_of_pairs(self, values: afx.Array) -> afx.Array:
        """One mean for each beat, from one value for each pair of successive beats."""
        means = moving_mean(values, self.window - 1)
        return np.concatenate([means[:1], means])


def _p_wave_correlations(trace: afx.Trace, times_s: afx.Array) -> afx.Array:
    length = max(1, round((_P_FROM_S - _P_TO_S) * trace.fs))
    waves = detrend(trace.cut(trace.index(times_s - _P_FROM_S), length), axis=1)
    waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-9
    return np.asarray((waves[1:] * waves[:-1]).sum(axis=1))


def _tq_slopes(trace: afx.Trace, times_s: afx.Array, rr_s: afx.Array) -> afx.Array:
    """The mean rectified slope, in mV/s, between the T wave before each beat and its Q wave."""
    q_onsets_s = times_s - _Q_ONSET_S
    t_ends_s = np.minimum(times_s - rr_s + _T_END_S * np.sqrt(rr_s), q_onsets_s - _SHORTEST_TQ_S)
    span = max(1, round(_SLOPE_SPAN_S * trace.fs))
    slopes = np.abs(trace.signal[span:] - trace.signal[:-span]) * trace.fs / span
    totals = np.concatenate([[0.0], np.cumsum(slopes, dtype=float)])
    first = trace.index(t_ends_s).clip(0, len(slopes) - 1)
    stop = (trace.index(q_onsets_s) - span).clip(first + 1, len(slopes))
    return np.asarray((totals[stop] - totals[first]) / (stop - first))
