"""A candidate among the beats round it: its rivals, its timing, its likeness and its exact peak."""

import numba
import numpy as np

import afx
from afx_plugins.beat_detectors.candidates import FS, middle

CONTEXT_INPUTS = 22

_REFRACTORY = round(0.2 * FS)
_NEIGHBOURS = 5
_QRS = 10


@numba.njit(cache=True, nogil=True)
def winners(places: afx.Array, logits: afx.Array) -> afx.Array:
    """The candidates that are likelier beats than not, and than any other within 200 ms."""
    chosen, count = np.empty(len(places), dtype=np.int64), 0
    for i in range(len(places)):
        if logits[i] <= 0:
            continue
        if count and places[i] - places[chosen[count - 1]] < _REFRACTORY:
            if logits[i] > logits[chosen[count - 1]]:
                chosen[count - 1] = i
        else:
            chosen[count] = i
            count += 1
    return chosen[:count]


@numba.njit(cache=True, nogil=True, fastmath=True)
def context(
    wave: afx.Array, places: afx.Array, heights: afx.Array, logits: afx.Array, asked: afx.Array
) -> afx.Array:
    """(asked, CONTEXT_INPUTS), given a first opinion of every candidate."""
    beats = winners(places, logits)
    inputs = np.zeros((len(asked), CONTEXT_INPUTS), dtype=np.float32)
    intervals, scratch = np.empty(len(beats), dtype=np.float32), np.empty(16, dtype=np.float32)
    for b in range(len(beats) - 1):
        intervals[b] = places[beats[b + 1]] - places[beats[b]]
    after = 0
    for n, i in enumerate(asked):
        row, place = inputs[n], places[i]
        while after < len(beats) and places[beats[after]] < place + _REFRACTORY:
            after += 1
        before = after - 1
        while before >= 0 and places[beats[before]] > place - _REFRACTORY:
            before -= 1
        row[0] = logits[i] / 4
        for j in range(max(0, i - 5), min(len(places), i + 6)):
            distance = abs(places[j] - place)
            if j != i and distance < 2 * _REFRACTORY:
                slot = 1 + (j > i) + 2 * (distance >= _REFRACTORY)
                row[slot] = max(row[slot], (logits[j] + 6) / 6)
        usual = (
            middle(intervals[:-1], before - _NEIGHBOURS, after + _NEIGHBOURS - 1, 1, scratch) or FS
        )
        back = place - places[beats[before]] if before >= 0 else usual
        ahead = places[beats[after]] - place if after < len(beats) else usual
        row[5], row[6], row[7] = _contrast(back, FS), _contrast(ahead, FS), _contrast(usual, FS)
        row[8], row[9] = _contrast(back, usual), _contrast(ahead, usual)
        row[10] = _contrast(back + ahead, usual)
        row[11], row[12] = min(abs(row[8]), abs(row[9])), abs(row[10])
        others = 0
        for k in range(2 * _NEIGHBOURS):
            b = before - k // 2 if k % 2 == 0 else after + k // 2
            if b < 0 or b >= len(beats):
                continue
            others += 1
            likeness = _likeness(wave, place, places[beats[b]])
            size = _contrast(heights[i], heights[beats[b]])
            row[14] = max(row[14], min(row[13], likeness))
            row[13] = max(row[13], likeness)
            row[15] += likeness
            row[16] += size
            row[17] += logits[beats[b]] / 4
            row[18] += abs(_contrast(intervals[b], usual)) if b + 1 < len(beats) else 0
            if k < 2:
                row[19 + k] = logits[beats[b]] / 4
        for slot in range(15, 19):
            row[slot] /= max(others, 1)
        row[21] = others / (2 * _NEIGHBOURS)
    return inputs


@numba.njit(cache=True, nogil=True, fastmath=True)
def _contrast(a: float, b: float) -> float:
    """Like log(a/b) near 1, but bounded."""
    return 2 * (a - b) / (a + b)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _likeness(wave: afx.Array, first: int, second: int) -> float:
    """1 for complexes of equal shape and size, 0 for unrelated ones."""
    a, b = wave[first - 15 :], wave[second - 15 :]
    product, energy = np.float32(0), np.float32(1e-37)
    for k in range(32):
        product += a[k] * b[k]
        energy += a[k] * a[k] + b[k] * b[k]
    return float(2 * product / energy)


@numba.njit(cache=True, nogil=True)
def exact_peaks(wave: afx.Array, places: afx.Array) -> afx.Array:
    """Each beat's peak between samples, on the side that its neighbours favour.

    A complex with equal R and S would otherwise jump between them, and look like irregularity.
    """
    tops, bottoms, lean = places.copy(), places.copy(), np.zeros(len(places))
    for n, place in enumerate(places):
        for i in range(place - _QRS + 2, place + _QRS - 1):
            tops[n] = i if wave[i] > wave[tops[n]] else tops[n]
            bottoms[n] = i if wave[i] < wave[bottoms[n]] else bottoms[n]
        lean[n] = (wave[tops[n]] + wave[bottoms[n]]) / (wave[tops[n]] - wave[bottoms[n]] + 1e-30)
    peaks, upward = np.empty(len(places)), True
    for n in range(len(places)):
        vote, voters = 0.0, 0
        for other in range(max(0, n - 8), min(len(places), n + 9)):
            if abs(lean[other] - lean[n]) < 0.4:
                vote += lean[other]
                voters += 1
        vote /= voters
        # Where the sides are about equal the earlier peak is taken, which is R in an RS complex.
        upward = vote > 0 if abs(vote) > 0.2 else tops[n] < bottoms[n]
        i = tops[n] if upward else bottoms[n]
        bend = wave[i - 1] - 2 * wave[i] + wave[i + 1]
        peaks[n] = i + (
            min(max(0.5 * (wave[i - 1] - wave[i + 1]) / bend, -0.5), 0.5) if bend else 0
        )
    return peaks
