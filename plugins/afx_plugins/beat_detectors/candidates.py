"""Every burst of energy that could be a QRS complex, and what it looks like.

All of it is local, and none depends on the signal's sign or gain. So a record gives the same
beats whole or in parts, upright or inverted.

The kernels fill arrays that their callers make, since numba is slow to compile allocations.
"""

from dataclasses import dataclass

import numpy as np
from numba.extending import register_jitable

import afx
from afx_plugins.beat_detectors.regrid import regrid
from afx_plugins.compiled import kernel

FS = 120
"""The working rate. It puts 60 Hz hum at the Nyquist frequency, where smoothing removes it."""
PADDING = 2 * FS

_COMPLEX_REACH, _FLANK_SAMPLES, _BURST_SAMPLES = 20, 9, 12

# The first network's inputs, in the order that its weights expect.
_INPUTS = np.dtype(
    [
        # The wave within 167 ms, scaled by the candidate's height and turned upright.
        ("complex", "f4", 2 * _COMPLEX_REACH + 1),
        # The same at every third sample, from 190 to 390 ms away, where P and T waves lie.
        ("wave_before", "f4", _FLANK_SAMPLES),
        ("wave_after", "f4", _FLANK_SAMPLES),
        # The envelope at every tenth sample, from 0.1 to 1 s away, against the candidate's height.
        ("bursts_before", "f4", _BURST_SAMPLES),
        ("bursts_after", "f4", _BURST_SAMPLES),
        # Each of _LEVELS against the candidate's height.
        ("level_before", "f4"),
        ("level_around", "f4"),
        ("level_after", "f4"),
        ("level_long", "f4"),
        ("level_mean", "f4"),
        # 1 at the signal's edge, falling to 0 a second inside it.
        ("near_edge", "f4"),
    ]
)
# The envelope's typical peak in the 7 s before, round and after a second, and over 40 s; and its
# mean in that second.
_LEVELS = np.dtype([(name, "f4") for name in ("before", "around", "after", "long", "mean")])

_DOMINANCE = 7
"""A candidate is the envelope's highest point within this many samples, about 60 ms."""
_FAINTEST = 0.08
"""The share of the typical peak below which a burst is not worth judging."""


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
    """The envelope of the wave's energy at each."""
    inputs: afx.Array
    """A row of the first network's inputs for each."""


def find_candidates(signal: afx.Array, fs: float) -> Candidates:
    coarse = regrid(signal, fs, float(FS), PADDING)
    wave = _filtered(coarse, _WAVE_TAPS)
    energy = _filtered(wave, _SLOPE_TAPS) ** 2 + _filtered(wave, _BEND_TAPS) ** 2
    # The wave's own energy joins the two slopes of a wide complex into one burst.
    energy += 0.15 * wave**2
    envelope = np.sqrt(_filtered(energy, _ENVELOPE_TAPS))
    levels = _levels(envelope)
    places = _bursts(envelope, coarse, levels)
    heights, inputs = envelope[places], np.empty(len(places), _INPUTS)
    _fill_waves(inputs, wave, places, heights)
    _fill_surroundings(inputs, _widened_peaks(envelope), levels, places, heights)
    return Candidates(wave, places, heights, as_matrix(inputs))


def as_matrix(records: afx.Array) -> afx.Array:
    """Records of float32 fields, as rows."""
    return records.view(np.float32).reshape(len(records), records.itemsize // 4)


@register_jitable(fastmath=True, error_model="numpy")
def contrast(a: float, b: float) -> float:
    """Like log(a/b) where they are close, but never beyond 2."""
    ratio = (a - b) / (a + b)
    # Doubled by adding, since numba would widen float32 to multiply it by 2.
    return ratio + ratio


@register_jitable
def median(values: afx.Array, first: int, stop: int) -> float:
    """The upper median of the few positive values in a range, which may overhang; 0 for none.

    Counting ranks has no branches to mispredict, and numba's own median takes seconds to compile.
    """
    first, stop, found = max(first, 0), min(stop, len(values)), 0.0
    for i in range(first, stop):
        below = 0
        for j in range(first, stop):
            below += values[j] < values[i]
        found = max(found, float(values[i]) * (below <= (stop - first) // 2))
    return found


def _filtered(signal: afx.Array, taps: afx.Array) -> afx.Array:
    """np.correlate(mode="same") with zeros at the ends. That takes 4 to 14 times as long."""
    out, reach = np.empty(len(signal), dtype=np.float32), len(taps) // 2
    out[:reach] = out[-reach:] = 0
    _fill_filtered(out[reach:-reach], signal, taps)
    return out


@kernel(fastmath=True)
def _fill_filtered(out: afx.Array, signal: afx.Array, taps: afx.Array) -> None:
    # In blocks that stay in the processor's cache from one tap to the next.
    for first in range(0, len(out), 2048):
        block = out[first : first + 2048]
        for i in range(len(block)):
            block[i] = 0
        for k in range(len(taps)):
            tap, source = taps[k], signal[first + k :]
            for i in range(len(block)):
                block[i] += tap * source[i]


def _levels(envelope: afx.Array) -> afx.Array:
    seconds = -(-(len(envelope) - 2 * PADDING) // FS)
    levels = np.zeros(seconds, _LEVELS)
    _fill_levels(levels, np.empty(seconds, dtype=np.float32), envelope)
    return levels


@kernel(fastmath=True, error_model="numpy")
def _fill_levels(levels: afx.Array, tops: afx.Array, envelope: afx.Array) -> None:
    # With a third of a second more on each side, a second holds a beat down to 36 a minute.
    margin, last = FS // 3, len(levels) - 1
    for second in range(len(levels)):
        stretch, top, total = envelope[PADDING + second * FS - margin :], 0.0, 0.0
        for i in range(FS + 2 * margin):
            top = stretch[i] if stretch[i] > top else top
            total += stretch[i]
        tops[second], levels[second]["mean"] = top, total / (FS + 2 * margin)
    for second in range(len(levels)):
        levels[second]["around"] = median(tops, second - 3, second + 4)
    for second in range(len(levels)):
        level = levels[second]
        level["before"] = levels[max(second - 3, 0)]["around"]
        level["after"] = levels[min(second + 3, last)]["around"]
        for other in range(second - 18, second + 19, 6):
            level["long"] += levels[min(max(other, 0), last)]["around"] / 7


def _bursts(envelope: afx.Array, coarse: afx.Array, levels: afx.Array) -> afx.Array:
    """The places of the envelope's peaks that stand out."""
    places = np.empty(len(envelope), dtype=np.int64)
    return places[: _fill_bursts(places, envelope, coarse, levels)].copy()


@kernel()
def _fill_bursts(
    places: afx.Array, envelope: afx.Array, coarse: afx.Array, levels: afx.Array
) -> int:
    """Returns their number. Each place is written and then kept or not, which needs no branch."""
    peaks = kept = 0
    for i in range(PADDING, len(envelope) - PADDING):
        places[peaks] = i
        peaks += (envelope[i] > envelope[i - 1]) & (envelope[i] >= envelope[i + 1])
    for n in range(peaks):
        peak = places[n]
        level = levels[(peak - PADDING) // FS]
        typical = min(min(level["before"], level["around"]), level["after"])
        # Rounding noise is all that a flat or sloping line leaves.
        rounding = max(1e-5 * abs(coarse[peak]), 1e-18)
        rival = np.float32(0)
        for k in range(2, _DOMINANCE + 1):
            rival = max(rival, max(envelope[peak - k], envelope[peak + k]))
        places[kept] = peak
        kept += (envelope[peak] > rival) & (envelope[peak] > max(_FAINTEST * typical, rounding))
    return kept


@kernel(fastmath=True, error_model="numpy")
def _fill_waves(inputs: afx.Array, wave: afx.Array, places: afx.Array, heights: afx.Array) -> None:
    for n in range(len(places)):
        row, place, height = inputs[n], places[n], heights[n]
        # The complex counts as upright if its middle 125 ms is skewed upwards.
        core, skew = wave[place - 7 :], np.float32(0)
        for k in range(15):
            skew += core[k] * core[k] * core[k] / (height * height * height)
        gain = np.float32(0.7) / (height if skew >= 0 else -height)
        whole, before, after = (
            wave[place - _COMPLEX_REACH :],
            wave[place - 47 :],
            wave[place + 23 :],
        )
        for k in range(2 * _COMPLEX_REACH + 1):
            row["complex"][k] = _limited(whole[k] * gain)
        for k in range(_FLANK_SAMPLES):
            row["wave_before"][k] = _limited(before[3 * k] * gain)
            row["wave_after"][k] = _limited(after[3 * k] * gain)


@register_jitable(fastmath=True)
def _limited(value: np.float32) -> np.float32:
    """A true beat beside a faint candidate must not swamp the network."""
    return min(max(value, np.float32(-4)), np.float32(4))


def _widened_peaks(envelope: afx.Array) -> afx.Array:
    """Each sample's largest neighbour within 33 ms, so that sparse samples of it miss no peak."""
    widened = envelope.copy()
    inner = widened[4:-4]
    for shift in (0, 2, 6, 8):
        np.maximum(inner, envelope[shift : shift + len(inner)], out=inner)
    return widened


@kernel(fastmath=True, error_model="numpy")
def _fill_surroundings(
    inputs: afx.Array, envelope: afx.Array, levels: afx.Array, places: afx.Array, heights: afx.Array
) -> None:
    for n in range(len(places)):
        row, place, height = inputs[n], places[n], heights[n]
        before, after = envelope[place - 122 :], envelope[place + 12 :]
        for k in range(_BURST_SAMPLES):
            row["bursts_before"][k] = contrast(before[10 * k], height)
            row["bursts_after"][k] = contrast(after[10 * k], height)
        level = levels[(place - PADDING) // FS]
        row["level_before"] = contrast(level["before"], height)
        row["level_around"] = contrast(level["around"], height)
        row["level_after"] = contrast(level["after"], height)
        row["level_long"] = contrast(level["long"], height)
        row["level_mean"] = contrast(level["mean"], height)
        inside_s = (min(place, len(envelope) - place) - PADDING) / FS
        row["near_edge"] = max(0.0, 1 - inside_s)
