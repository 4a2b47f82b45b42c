"""Telling a sampled signal from a list of RR intervals, in a bare column of positive numbers.

A converter's counts have the size of intervals in milliseconds. What tells them apart is that a
signal holds heartbeats at some plausible rate, or is smoother than any heart's rhythm.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afx.data.arrays import Array

# Averaging this many samples brings rates from 60 Hz to 4 kHz near 100 Hz, for which the lengths
# below are meant.
_COARSENINGS = (1, 2, 4, 8, 16, 32)
_NOMINAL_HZ = 100
_MOST_SAMPLES = 6000
_FEWEST_SAMPLES = 60
_BASELINE_SAMPLES = 31
_REFRACTORY_SAMPLES = 20
_LONGEST_BEAT_SAMPLES = 200
_SHAPE_SAMPLES = 21

# These part real RR series from real ECGs with added hum and noise, with few errors either way.
_FEWEST_BEATS = 7
_LEAST_PROMINENCE = 5
_MOST_UNEVENNESS = 1.6
_LEAST_LIKENESS = 0.55
_LEAST_LASTING_SHARE = 0.25
_ECTOPIC_CHANGE = 0.15
_JAGGED = -0.2
_SOMEWHAT_SMOOTH = 0.3
_VERY_SMOOTH = 0.85


def could_be_intervals(values: Array) -> bool:
    """Tells whether values have the size of intervals in seconds or ms, but for a few strays."""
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
    quiet = _without_hum(_without_hum(values))
    # A premature or missed beat changes single intervals, while a wave lasts several samples.
    lasting = np.median(_windows(quiet, 3), axis=1)
    has_ectopics = (np.abs(quiet - lasting) > _ECTOPIC_CHANGE * np.median(values)).any()
    # Slow breathing makes intervals smooth too, but not flat between sharp peaks.
    steps = np.abs(np.diff(quiet))
    is_peaked = np.percentile(steps, 99) > 8 * np.median(steps)
    if is_peaked and _smoothness(quiet) > _SOMEWHAT_SMOOTH and not has_ectopics:
        return True
    sizes = [size for size in _COARSENINGS if len(values) // size >= _FEWEST_SAMPLES]
    smoothest = max(_smoothness(_block_means(quiet, size)) for size in sizes)
    if smoothest > _VERY_SMOOTH and not has_ectopics:
        return True
    return smoothest > _JAGGED and any(
        _holds_heartbeats(_block_means(quiet, size), _block_means(lasting, size)) for size in sizes
    )


def holds_heartbeats_at(values: Array, fs: float) -> bool:
    """Tells whether samples at this rate show a heart's beats."""
    coarse = _block_means(values[np.isfinite(values)], max(1, round(fs / _NOMINAL_HZ)))
    if len(coarse) < _FEWEST_SAMPLES:
        return False
    quiet = _without_hum(coarse)
    return _holds_heartbeats(quiet, np.median(_windows(quiet, 3), axis=1))


def _without_hum(values: Array) -> Array:
    """Removes a spectral line that dominates the signal's steps, as mains hum does at any rate."""
    spectrum = np.fft.rfft(values - values.mean())
    size, count = np.abs(spectrum), len(spectrum)
    in_steps = size * np.sin(np.linspace(0, np.pi / 2, count))
    # The lowest frequencies are the heartbeats' own.
    in_steps[: count // 25] = 0
    peak, reach = int(in_steps.argmax()), max(2, count // 100)
    line = slice(max(0, peak - reach), peak + reach + 1)
    if (in_steps[line] ** 2).sum() > 0.2 * (in_steps**2).sum():
        around = np.median(size[max(0, peak - 4 * reach) : peak + 4 * reach])
        spectrum[line] *= np.minimum(1, around / size[line].clip(1e-12))
    quiet = np.fft.irfft(spectrum, len(values))
    # Hum is in every step. Taking away a line of evenly spaced ectopic beats would add ripples.
    is_calmer = np.median(np.abs(np.diff(quiet))) < np.median(np.abs(np.diff(values)))
    return quiet if is_calmer else values


def _block_means(values: Array, size: int) -> Array:
    count = min(len(values) // size, _MOST_SAMPLES)
    return np.asarray(values[: count * size].reshape(count, size).mean(axis=1))


def _windows(values: Array, length: int) -> Array:
    return sliding_window_view(np.pad(values, length // 2, "edge"), length)


def _smoothness(values: Array) -> float:
    """Correlates each step with the next. In a heart's rhythm the result is mostly below 0."""
    steps = np.diff(values)
    return float(steps[1:] @ steps[:-1] / max(steps @ steps, 1e-12))


def _holds_heartbeats(values: Array, lasting: Array) -> bool:
    """Tells whether peaks of one shape recur, up or down, as far apart as heartbeats do."""
    baseline = np.median(_windows(lasting, _BASELINE_SAMPLES), axis=1)
    waves = lasting - baseline
    if _peak_height(np.abs(waves)) < _LEAST_LASTING_SHARE * _peak_height(np.abs(values - baseline)):
        return False
    for peaks in (_peaks(waves), _peaks(-waves)):
        if len(peaks) >= _FEWEST_BEATS:
            short, usual, long = np.percentile(np.diff(peaks), [25, 50, 75])
            is_even = usual < _LONGEST_BEAT_SAMPLES and long < _MOST_UNEVENNESS * short
            if is_even and _likeness(values, peaks) > _LEAST_LIKENESS:
                return True
    return False


def _peak_height(heights: Array) -> float:
    """Returns the height that most stretches of a beat's length reach."""
    stretches = np.array_split(heights, max(1, len(heights) // _LONGEST_BEAT_SAMPLES))
    return float(np.median([stretch.max() for stretch in stretches]))


def _peaks(heights: Array) -> Array:
    """Finds the places of the peaks, and none unless they stand out."""
    tall = _peak_height(heights)
    if not tall > _LEAST_PROMINENCE * np.median(np.abs(heights)):
        return np.empty(0, dtype=int)
    is_highest = heights == _windows(heights, 2 * _REFRACTORY_SAMPLES + 1).max(axis=1)
    peaks = np.flatnonzero(is_highest & (heights > tall / 2))
    return peaks[np.diff(peaks, prepend=-len(heights)) > _REFRACTORY_SAMPLES]


def _likeness(values: Array, peaks: Array) -> float:
    """The mean correlation of the slopes round each peak with those round every other."""
    shapes = _windows(np.diff(values, prepend=values[0]), _SHAPE_SAMPLES)[peaks]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True).clip(1e-12)
    pairs = len(peaks) * (len(peaks) - 1)
    return float(((shapes.sum(axis=0) ** 2).sum() - len(peaks)) / pairs)
