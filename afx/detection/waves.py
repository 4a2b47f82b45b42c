"""Plain rules on a lead's waves, for what must not pass as normal and no model was taught.

They find where to look. They cannot tell a ventricular rhythm from some artefacts of motion.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array, covered, fill_gaps
from afx.data.record import Record
from afx.data.spans import joined, lengths

# The usual limit of a Holter report.
PAUSE_S = 3.0

# It holds a beat at any usual rate, and several waves of a fast rhythm.
_WINDOW_S = 2.0
_WINDOWS_AT_ONCE = 900
# Between the baseline's wander and the noise of muscles and mains.
_BAND_HZ = (1.5, 25.0)
# Enough samples in a window for that band.
_BAND_SAMPLES = 128

# Narrow complexes have a mean frequency of 8-14 Hz, and ventricular ones of 3-7 Hz. Fibrillation
# may be faster, but is slower than the noise of muscles.
_WIDE_HZ, _SLOW_WAVES_HZ = 7.0, 10.0
# The mean size of the signal over its greatest: 0.64 in a sine, about 0.3 in noise, and under 0.2
# where the signal returns to its baseline between beats.
_RESTLESS = 0.33
# Against the height of the usual beats. It is above the noise of a lead that lies still.
_LARGE = 0.15
# The rate from which a ventricular rhythm is a tachycardia.
_FAST_BPM = 100
# A stretch counts if four of five windows do. Jolts and runs of a few beats are shorter.
_SUSTAINED_WINDOWS, _OF_WINDOWS = 4, 5

# Nobody's beats come back unaided after a longer asystole, so that is a loose electrode.
_LONGEST_PAUSE_S = 60.0
# How far a beat's T wave and QRS complex reach from its peak.
_T_WAVE_S, _QRS_S = 0.6, 0.1
# Against the beats on either side. P waves are less steep than this, and any QRS complex steeper.
_MISSED_BEAT = 0.25
# A device that has lost the signal repeats one value.
_MOST_REPEATS = 0.95


def _no_spans() -> Array:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Sightings:
    """The (start, end) of what the rules have found."""

    large_waves: Array = field(default_factory=_no_spans)
    """Stretches of large waves without beats, or without rest between them."""
    wide_runs: Array = field(default_factory=_no_spans)
    """Fast runs of wide beats."""
    sure_pauses: Array = field(default_factory=_no_spans)
    """Intervals in which the signal is alive, and has no wave that could be a missed beat."""

    def without(self, is_refuted: Callable[[Array], Array]) -> "Sightings":
        return Sightings(*(spans[~is_refuted(spans)] for spans in vars(self).values()))

    def patched(self, others: "Sightings", spans: Array) -> "Sightings":
        """Takes another lead's sightings in place of those that lie mostly in these spans."""
        kinds = []
        for own, new in zip(vars(self).values(), vars(others).values(), strict=True):
            is_inside = [covered(spans, *it.T) > lengths(it) / 2 for it in (own, new)]
            both = np.concatenate([own[~is_inside[0]], new[is_inside[1]]])
            kinds.append(joined(*both[both[:, 0].argsort()].T))
        return Sightings(*kinds)


class _Windows(NamedTuple):
    """What a signal is like in each window."""

    height: Array
    fill: Array
    """The mean size over the greatest."""
    frequency_hz: Array
    """The root mean square of the spectrum's frequencies."""


def sightings_in(record: Record, beats_s: Array, gaps_s: Array) -> Sightings:
    """Applies the rules to one lead, given its beats."""
    assert record.signal is not None
    assert record.fs
    size = round(_WINDOW_S * record.fs)
    windows = _measure(record, size)
    edges_s = np.arange(len(windows.height) + 1) * size / record.fs
    start_s, end_s = edges_s[:-1], edges_s[1:]
    marks_s = np.concatenate([[0], beats_s, [record.duration_s]])
    intervals = np.column_stack([marks_s[:-1], marks_s[1:]])
    silences = intervals[lengths(intervals) >= PAUSE_S]
    fast = intervals[lengths(intervals) < 60 / _FAST_BPM]

    def mostly_in(spans: Array) -> Array:
        return np.asarray(covered(spans, start_s, end_s) > _WINDOW_S / 2)

    is_silent = mostly_in(silences)
    usual_height = np.median(windows.height[~is_silent]) if not is_silent.all() else 0.0
    is_large = (windows.height > _LARGE * usual_height) & ~mostly_in(gaps_s)
    is_wave = is_large & (windows.frequency_hz < _SLOW_WAVES_HZ)
    is_wave &= is_silent | (windows.fill > _RESTLESS)
    is_run = is_large & (windows.frequency_hz < _WIDE_HZ) & mostly_in(fast)
    pauses = [it for it in silences if it[0] > 0 and it[1] < record.duration_s]
    return Sightings(
        _sustained(is_wave, edges_s),
        _sustained(is_run, edges_s),
        np.reshape([it for it in pauses if _is_sure_pause(record, *it)], (-1, 2)),
    )


def _measure(record: Record, size: int) -> _Windows:
    signal, step = record.signal, size * _WINDOWS_AT_ONCE
    assert signal is not None
    stop, parts = len(signal) // size * size, []
    for first in range(0, stop, step):
        samples = np.asarray(signal[first : min(first + step, stop)], dtype=float)
        parts.append(_describe(fill_gaps(samples).reshape(-1, size)))
    return _Windows(*np.concatenate(parts, axis=1))


def _describe(windows: Array) -> _Windows:
    # Without the line from its first sample to its last, a window has no step where it wraps round.
    ramp = np.arange(windows.shape[1]) / windows.shape[1]
    level = windows - np.outer(windows[:, -1] - windows[:, 0], ramp) - windows[:, :1]
    low, high = (round(edge_hz * _WINDOW_S) for edge_hz in _BAND_HZ)
    spectra = np.fft.rfft(level)[:, : high + 1] / windows.shape[1]
    spectra[:, :low] = 0
    power, hz = abs(spectra) ** 2, np.arange(spectra.shape[1]) / _WINDOW_S
    sizes = abs(np.fft.irfft(spectra, _BAND_SAMPLES, norm="forward"))
    height = sizes.max(axis=1)
    with np.errstate(invalid="ignore"):  # A flat line has neither, and NaN meets no rule.
        return _Windows(height, sizes.mean(axis=1) / height, np.sqrt(power @ hz**2 / power.sum(1)))


def _sustained(is_marked: Array, edges_s: Array) -> Array:
    if np.count_nonzero(is_marked) < _SUSTAINED_WINDOWS:
        return _no_spans()
    totals = np.append(0, np.cumsum(is_marked))
    first = np.flatnonzero(totals[_OF_WINDOWS:] - totals[:-_OF_WINDOWS] >= _SUSTAINED_WINDOWS)
    return joined(edges_s[first], edges_s[first + _OF_WINDOWS])


def _is_sure_pause(record: Record, start_s: float, end_s: float) -> bool:
    if end_s - start_s > _LONGEST_PAUSE_S:
        return False
    assert record.fs
    between = _samples(record, start_s + _T_WAVE_S, end_s - _QRS_S)
    last, following = (_samples(record, it - _QRS_S, it + _QRS_S) for it in (start_s, end_s))
    is_alive = np.mean(np.diff(between) == 0) < _MOST_REPEATS
    # After a jolt, an amplifier drifts back from its limit for seconds, and hides the beats.
    is_level = abs(between[0] - last[0]) < np.ptp(last) / 2
    steepest, *of_beats = (_steepest(it, record.fs) for it in (between, last, following))
    # Missing samples make this false.
    return bool(is_alive and is_level and steepest < _MISSED_BEAT * min(of_beats))


def _steepest(samples: Array, fs: float) -> float:
    """Finds the greatest change within the time of a QRS complex's upstroke."""
    lag = max(1, round(_QRS_S / 4 * fs))
    return float(abs(samples[lag:] - samples[:-lag]).max(initial=0))


def _samples(record: Record, start_s: float, end_s: float) -> Array:
    assert record.signal is not None
    assert record.fs
    first, stop = max(0, round(start_s * record.fs)), round(end_s * record.fs)
    return np.asarray(record.signal[first : min(stop, len(record.signal))], dtype=float)
