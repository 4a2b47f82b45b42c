"""Normal in the sense of the 2017 challenge, for databases in which it only means not AF."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

import afx
from afx_plugins.datasets.spans import joined

# Half of a 30 s strip, which one ectopic beat makes `other` in that challenge.
_REACH_S = 15.0
_PLAIN_BPM = (50, 100)
_TREND_BEATS = 15
# Breathing seldom shortens an interval by a fifth from one beat to the next.
_PREMATURE = 0.8


def with_plain_normal(rhythms: Sequence[afx.Rhythm], beats_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """Normal time becomes other near a premature beat, and at a slow or a fast rate."""
    odd_s = _odd_beats_s(beats_s)
    if not len(odd_s):
        return tuple(rhythms)
    breaks = np.flatnonzero(np.diff(odd_s) > 2 * _REACH_S)
    starts_s, ends_s = odd_s[np.append(0, breaks + 1)], odd_s[np.append(breaks, -1)]
    edges_s = np.column_stack([starts_s - _REACH_S, ends_s + _REACH_S]).ravel()
    return other_between(rhythms, edges_s)


def other_between(rhythms: Sequence[afx.Rhythm], edges_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """`edges_s` are in turn the starts and the ends of the time in which normal becomes other."""
    return joined(piece for rhythm in rhythms for piece in _pieces(rhythm, edges_s))


def _odd_beats_s(beats_s: afx.Array) -> afx.Array:
    rr_s = np.diff(beats_s)
    if len(rr_s) < 2:
        return beats_s[:0]
    trend_s = median_filter(rr_s, _TREND_BEATS, mode="mirror")
    premature = rr_s < _PREMATURE * np.minimum(trend_s, np.append(rr_s[0], rr_s[:-1]))
    off_pace = (trend_s > 60 / _PLAIN_BPM[0]) | (trend_s < 60 / _PLAIN_BPM[1])
    return np.asarray(beats_s[1:][premature | off_pace])


def _pieces(rhythm: afx.Rhythm, edges_s: afx.Array) -> list[afx.Rhythm]:
    if rhythm.label != "normal":
        return [rhythm]
    first, stop = np.searchsorted(edges_s, [rhythm.start_s, rhythm.end_s], side="right")
    cuts_s = [rhythm.start_s, *edges_s[first:stop].tolist(), rhythm.end_s]
    return [
        afx.Rhythm(cuts_s[place], cuts_s[place + 1], "other" if (first + place) % 2 else "normal")
        for place in range(len(cuts_s) - 1)
    ]
