"""Every burst of energy that could be a QRS complex, and what it looks like.

All of it is local, and none depends on the signal's sign or gain. So a record gives the same
beats whole or in parts, upright or inverted.
"""

from dataclasses import dataclass

import numba
import numpy as np

import afx
from afx_plugins.beat_detectors.regrid import regrid

FS = 120
"""The working rate. It puts 60 Hz hum at the Nyquist frequency, where smoothing removes it."""
PADDING = 2 * FS
SHAPE = 41
"""The first inputs: the wave from 167 ms before a candidate to 167 ms after."""
INPUTS = SHAPE + 18 + 24 + 6

_DOMINANCE = 7
_FAINTEST = 0.08


def _bell(sigma: float, reach: int) -> afx.Array:
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum())


_WAVE_TAPS = (np.pad([0.25, 0.5, 0.25], 23) - _bell(10, 24)).astype(np.float32)
_SLOPE_TAPS = np.convolve(_bell(1.5, 5), [1, 0, -1]).astype(np.float32)
_BEND_TAPS = np.convolve(_bell(1.5, 5), [3, -6, 3]).astype(np.float32)
_ENVELOPE_TAPS = _bell(3.5, 8).astype(np.float32)


@dataclass(frozen=True)
class Candidates:
    wave: afx.Array
    """The signal at FS, from about 2 to 25 Hz, with PADDING samples at each end."""
    places: afx.Array
    """Indices into `wave`."""
    heights: afx.Array
    inputs: afx.Array
    """(candidates, INPUTS)"""


def find_candidates(signal: afx.Array, fs: float) -> Candidates:
    coarse = regrid(signal, fs, float(FS), PADDING)
    wave = _filtered(coarse, _WAVE_TAPS)
    energy = _filtered(wave, _SLOPE_TAPS) ** 2 + _filtered(wave, _BEND_TAPS) ** 2
    # The wave's own energy joins the two slopes of a wide complex into one burst.
    energy += 0.15 * wave**2
    envelope = np.sqrt(_filtered(energy, _ENVELOPE_TAPS))
    levels = _levels(envelope)
    places = _peaks(envelope, coarse, levels)
    return Candidates(wave, places, envelope[places], _inputs(wave, envelope, levels, places))


@numba.njit(cache=True, nogil=True, fastmath=True)
def _filtered(signal: afx.Array, taps: afx.Array) -> afx.Array:
    out, reach = np.zeros(len(signal), dtype=np.float32), len(taps) // 2
    for first in range(reach, len(signal) - reach, 2048):
        block = out[first : min(first + 2048, len(signal) - reach)]
        for k in range(len(taps)):
            tap, source = taps[k], signal[first - reach + k :]
            for i in range(len(block)):
                block[i] += tap * source[i]
    return out


@numba.njit(cache=True, nogil=True)
def middle(values: afx.Array, first: int, stop: int, step: int, scratch: afx.Array) -> float:
    """The median of a short slice. Counting ranks has no branches to mispredict."""
    count, found = 0, 0.0
    for i in range(max(first, 0), min(stop, len(values)), step):
        scratch[count] = values[i]
        count += 1
    for i in range(count):
        below = 0
        for j in range(count):
            below += scratch[j] < scratch[i]
        found = max(found, scratch[i] * (below <= count // 2))
    return found


@numba.njit(cache=True, nogil=True, fastmath=True)
def _levels(envelope: afx.Array) -> afx.Array:
    """For each second: typical peaks before, round and after it and over 40 s, and its mean."""
    seconds = -(-(len(envelope) - 2 * PADDING) // FS)
    levels, tops = np.zeros((seconds, 5), dtype=np.float32), np.zeros(seconds, dtype=np.float32)
    for s in range(seconds):
        around, top, total = envelope[PADDING + s * FS - FS // 3 :], 0.0, 0.0
        for i in range(FS + 2 * (FS // 3)):
            top = around[i] if around[i] > top else top
            total += around[i]
        tops[s], levels[s, 4] = top, total / (FS + 2 * (FS // 3))
    scratch = np.empty(16, dtype=np.float32)
    for s in range(seconds):
        levels[s, 1] = middle(tops, s - 3, s + 4, 1, scratch)
    for s in range(seconds):
        levels[s, 0], levels[s, 2] = levels[max(s - 3, 0), 1], levels[min(s + 3, seconds - 1), 1]
        for other in range(s - 18, s + 19, 6):
            levels[s, 3] += levels[min(max(other, 0), seconds - 1), 1] / 7
    return levels


@numba.njit(cache=True, nogil=True)
def _peaks(envelope: afx.Array, coarse: afx.Array, levels: afx.Array) -> afx.Array:
    places, count = np.empty(len(envelope), dtype=np.int64), 0
    for i in range(PADDING, len(envelope) - PADDING):
        places[count] = i
        count += (envelope[i] > envelope[i - 1]) & (envelope[i] >= envelope[i + 1])
    kept = 0
    for i in places[:count]:
        level, rival = levels[(i - PADDING) // FS], 0.0
        for k in range(2, _DOMINANCE + 1):
            rival = max(rival, envelope[i - k], envelope[i + k])
        # The second floor is rounding noise, which is all that a flat or sloping line leaves.
        floor = max(_FAINTEST * min(level[0], level[1], level[2]), 1e-5 * abs(coarse[i]), 1e-18)
        places[kept] = i
        kept += envelope[i] > max(rival, floor)
    return places[:kept].copy()


@numba.njit(cache=True, nogil=True, fastmath=True)
def _inputs(
    wave: afx.Array, envelope: afx.Array, levels: afx.Array, places: afx.Array
) -> afx.Array:
    inputs = np.empty((len(places), INPUTS), dtype=np.float32)
    # Each sample's largest neighbour within 33 ms, so that sparse samples of it miss no peak.
    pooled, four = np.zeros_like(envelope), np.float32(4)
    for k in range(0, 9, 2):
        target, source = pooled[4:-4], envelope[k:]
        for i in range(len(target)):
            target[i] = source[i] if source[i] > target[i] else target[i]
    for n, place in enumerate(places):
        row, height, skew = inputs[n], envelope[place], np.float32(0)
        near, far = wave[place - 48 :], pooled[place - 130 :]
        for k in range(41, 56):
            skew += near[k] * near[k] * near[k] / (height * height * height)
        gain = np.float32(0.7) / (height if skew >= 0 else -height)
        for k in range(SHAPE):
            row[k] = near[28 + k] * gain
        for k in range(9):
            row[SHAPE + k], row[SHAPE + 9 + k] = near[1 + 3 * k] * gain, near[71 + 3 * k] * gain
        for k in range(12):
            row[SHAPE + 18 + k], row[SHAPE + 30 + k] = far[8 + 10 * k], far[142 + 10 * k]
        for k in range(SHAPE + 18):
            row[k] = min(max(row[k], -four), four)
        for k in range(5):
            row[SHAPE + 42 + k] = levels[(place - PADDING) // FS, k]
        for k in range(SHAPE + 18, INPUTS - 1):
            row[k] = np.float32(2) * (row[k] - height) / (row[k] + height)
        row[INPUTS - 1] = max(0.0, 1 - (min(place, len(wave) - place) - PADDING) / FS)
    return inputs
