"""Strips of ECG as coordinates on standard paper, in millimetres."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array, fill_gaps, runs
from afx.data.record import Record
from afx.detection.clock import clock, time_of_day

STRIP_S = 10
MM_PER_S = 25
HEIGHT_MM = 30

_GAINS_MM_PER_MV = (10, 5, 20, 2.5, 40)
_POINTS_PER_S = 250


@dataclass(frozen=True)
class Strip:
    """Ten seconds of ECG on paper: an SVG path, with its beats, time ticks and scale."""

    path: str
    beats_mm: list[float]
    ticks: list[tuple[float, str]]
    scale: str


def strips(record: Record, beats_s: Array, starts_s: list[float]) -> list[Strip]:
    """Lays out a strip from each of these times, all at one gain."""
    if record.signal is None or not record.fs:
        return []
    fs = record.fs
    signals = [
        remove_baseline(record.signal[round(s * fs) : round((s + STRIP_S) * fs)], fs)
        for s in starts_s
    ]
    known = np.concatenate([[0.0], *(signal[np.isfinite(signal)] for signal in signals)])
    low, high = np.percentile(known, [0.3, 99.7])
    gains = _GAINS_MM_PER_MV if record.in_mv else ()
    gain = next((g for g in gains if 4 <= g * (high - low) <= HEIGHT_MM - 5), None)
    scale = f"{gain:g} mm/mV" if gain else "height scaled to fit"
    # The ticks stand at whole seconds of the clock.
    first_tick_s = -record.started.microsecond / 1e6 % 1 if record.started else 0
    gain = gain or 15 / ((high - low) or 1)
    made = []
    for start_s, signal in zip(starts_s, signals, strict=True):
        heights = (HEIGHT_MM / 2 + 1 - gain * (signal - (low + high) / 2)).clip(0, HEIGHT_MM)
        shown = beats_s[(beats_s >= start_s) & (beats_s < start_s + STRIP_S)]
        seconds = (first_tick_s + it for it in range(0, STRIP_S, 2))
        ticks = [(round(it * float(MM_PER_S), 1), _time_at(record, start_s + it)) for it in seconds]
        beats_mm = ((shown - start_s) * MM_PER_S).round(1).tolist()
        made.append(Strip(_path(heights, fs), beats_mm, ticks, f"{MM_PER_S} mm/s, {scale}"))
    return made


def _time_at(record: Record, time_s: float) -> str:
    return time_of_day(record.started, time_s, dated=False) if record.started else clock(time_s)


def remove_baseline(signal: Array, fs: float) -> Array:
    """Removes a signal's baseline wander, which would carry it off the paper."""
    from scipy.ndimage import median_filter, uniform_filter1d

    width = round(0.8 * fs) | 1
    baseline = uniform_filter1d(median_filter(fill_gaps(signal.astype(float)), width), width)
    return np.asarray(signal - baseline)


def _path(heights: Array, fs: float) -> str:
    step, parts = max(1, int(fs // _POINTS_PER_S)), []
    for first, stop in runs(np.isfinite(heights)):
        places = np.arange(first, stop, step)
        parts.append("M" + " ".join(f"{i / fs * MM_PER_S:.2f},{heights[i]:.2f}" for i in places))
    return "".join(parts)
