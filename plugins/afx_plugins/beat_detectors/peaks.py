"""Where in a QRS complex the beat is put."""

import numpy as np

import afx
from afx_plugins.compiled import kernel

_REACH = 8
"""A peak lies within this many samples, 67 ms, of the middle of its burst."""
_VOTERS = 8
"""How many beats on each side have a say."""
_SAME_LEAN = 0.4
"""Beats whose leans differ by more are of another shape, such as ventricular ones."""
_CLEAR_LEAN = 0.2


def exact_peaks(wave: afx.Array, places: afx.Array) -> afx.Array:
    """Each beat's peak between samples, on the side that its neighbours favour.

    A complex with equal R and S would otherwise jump between them, and look like irregularity.
    """
    tops, bottoms = places.copy(), places.copy()
    leans, peaks = np.empty(len(places)), np.empty(len(places))
    _fill_extremes(tops, bottoms, leans, wave)
    _fill_peaks(peaks, tops, bottoms, leans, wave)
    return peaks


@kernel(error_model="numpy")
def _fill_extremes(tops: afx.Array, bottoms: afx.Array, leans: afx.Array, wave: afx.Array) -> None:
    """A complex's lean runs from 1, if it is all above the baseline, to -1, if all below."""
    for n in range(len(tops)):
        top = bottom = middle = tops[n]
        for i in range(middle - _REACH, middle + _REACH + 1):
            top = i if wave[i] > wave[top] else top
            bottom = i if wave[i] < wave[bottom] else bottom
        tops[n], bottoms[n] = top, bottom
        leans[n] = (wave[top] + wave[bottom]) / (wave[top] - wave[bottom] + 1e-30)


@kernel(error_model="numpy")
def _fill_peaks(
    peaks: afx.Array, tops: afx.Array, bottoms: afx.Array, leans: afx.Array, wave: afx.Array
) -> None:
    for n in range(len(peaks)):
        lean, voters = 0.0, 0
        for other in range(max(n - _VOTERS, 0), min(n + _VOTERS + 1, len(peaks))):
            if abs(leans[other] - leans[n]) < _SAME_LEAN:
                lean += leans[other]
                voters += 1
        lean /= voters
        # Where the sides are about equal the earlier peak is taken, which is R in an RS complex.
        upward = lean > 0 if abs(lean) > _CLEAR_LEAN else tops[n] < bottoms[n]
        i = tops[n] if upward else bottoms[n]
        # The vertex of the parabola through three samples.
        bend = wave[i - 1] - 2 * wave[i] + wave[i + 1]
        shift = 0.5 * (wave[i - 1] - wave[i + 1]) / bend if bend else 0.0
        peaks[n] = i + min(max(shift, -0.5), 0.5)
