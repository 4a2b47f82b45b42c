"""Whether a bare column of positive numbers is a list of RR intervals or a sampled signal.

A converter's counts have the size of intervals in milliseconds. What tells them apart is that a
signal holds heartbeats at some plausible rate, or is smoother than any heart's rhythm.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afx.data.arrays import Array

# Averaging this many samples brings rates from 60 Hz to 4 kHz near 100 Hz, for which the lengths
# below are meant.
_COARSENINGS = (1, 2, 4, 8, 16, 32)
_MOST_SAMPLES = 6000
_FEWEST_SAMPLES = 60
_BASELINE_SAMPLES = 31
_REFRACTORY_SAMPLES = 20
_LONGEST_BEAT_SAMPLES = 200
_FEWEST_BEATS = 4
_LEAST_PROMINENCE = 4
_LEAST_LIKENESS = 0.6


def could_be_intervals(values: Array) -> bool:
    """Whether they have the size of intervals in seconds or ms, but for a few strays."""
    positive = values[values > 0]
    if len(positive) < 5 or len(values) - len(positive) > max(2, len(values) / 20):
        return False
    usual = np.median(positive)
    in_range = 0.25 <= usual <= 2.5 or 250 <= usual <= 2500
    return bool(in_range and np.ptp(positive) and np.percentile(positive, 95) < 3 * usual)


def is_waveform(values: Array) -> bool:
    values = values[: _MOST_SAMPLES * _COARSENINGS[-1]]
    if len(values) < _FEWEST_SAMPLES:
        return False
    quiet = _without_hum(values)
    for size in _COARSENINGS:
        count = min(len(quiet) // size, _MOST_SAMPLES)
        coarse = quiet[: count * size].reshape(count, size).mean(axis=1)
        if count >= _FEWEST_SAMPLES and (_is_smooth(coarse) or _holds_heartbeats(coarse)):
            return True
    return False


def _without_hum(values: Array) -> Array:
    """Without the narrow lines of its spectrum. Mains hum is one at any sampling rate."""
    spectrum = np.fft.rfft(values - values.mean())
    size = np.abs(spectrum)
    width = max(8, len(size) // 16)
    around = np.concatenate(
        [np.full(len(part), np.median(part)) for part in np.array_split(size, len(size) // width)]
    )
    # Heartbeats have lines too, at the low frequencies.
    is_line = (size > 4 * around) & (np.arange(len(size)) > len(size) / 25)
    spectrum[is_line] = 0
    return np.fft.irfft(spectrum, len(values))


def _running(values: Array, length: int) -> Array:
    return sliding_window_view(np.pad(values, length // 2, "edge"), length)


def _is_smooth(values: Array) -> bool:
    """Whether each step foretells the next."""
    steps = np.diff(values)
    return bool(steps[1:] @ steps[:-1] > 0.85 * (steps @ steps) > 0)


def _holds_heartbeats(values: Array) -> bool:
    """Whether peaks of one shape come all the way through, as far apart as heartbeats do."""
    # A premature or missed beat changes single intervals, while a QRS lasts several samples.
    values = np.median(_running(values, 3), axis=1)
    waves = values - np.median(_running(values, _BASELINE_SAMPLES), axis=1)
    return any(_peaks_recur(values, heights) for heights in (waves, -waves))


def _peaks_recur(values: Array, heights: Array) -> bool:
    stretches = np.array_split(heights, max(1, len(heights) // _LONGEST_BEAT_SAMPLES))
    tall = np.median([stretch.max() for stretch in stretches])
    if not tall > _LEAST_PROMINENCE * np.median(np.abs(heights)):
        return False
    is_highest = heights == _running(heights, 2 * _REFRACTORY_SAMPLES + 1).max(axis=1)
    peaks = np.flatnonzero(is_highest & (heights > tall / 2))
    peaks = peaks[np.diff(peaks, prepend=-len(values)) > _REFRACTORY_SAMPLES]
    if len(peaks) < _FEWEST_BEATS:
        return False
    short, usual, long = np.percentile(np.diff(peaks), [15, 50, 85])
    if usual > _LONGEST_BEAT_SAMPLES or long > 2.5 * short or usual * len(peaks) < len(values) / 2:
        return False
    shapes = _running(values, 2 * _REFRACTORY_SAMPLES + 1)[peaks]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True).clip(1e-12)
    # The mean correlation of each peak's surroundings with every other's.
    likeness = ((shapes.sum(axis=0) ** 2).sum() - len(peaks)) / (len(peaks) * (len(peaks) - 1))
    return bool(likeness > _LEAST_LIKENESS)
