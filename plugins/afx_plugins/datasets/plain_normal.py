"""Normal in the sense of the 2017 challenge, for databases in which it only means not AF."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

import afx
from afx_plugins.datasets.spans import joined

# Half of a 30 s strip, which one ectopic beat makes `other` in that challenge.
_REACH_S = 15.0
PLAIN_BPM = (50, 100)
_TREND_BEATS = 15
# Breathing seldom shortens an interval by a fifth from one beat to the next.
_PREMATURE = 0.8


def with_plain_normal(rhythms: Sequence[afx.Rhythm], beats_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """Normal time becomes other near a premature beat, and at a slow or a fast rate."""
    if len(rr_s := np.diff(beats_s)) < 2:
        return tuple(rhythms)
    return _other_near(rhythms, beats_s[1:][_is_premature(rr_s) | _is_off_pace(rr_s)])


def with_plain_rate(rhythms: Sequence[afx.Rhythm], beats_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """Normal time becomes other at a slow or a fast rate."""
    return _other_near(rhythms, beats_s[1:][_is_off_pace(np.diff(beats_s))])


def _other_near(rhythms: Sequence[afx.Rhythm], odd_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    if not len(odd_s):
        return tuple(rhythms)
    breaks = np.flatnonzero(np.diff(odd_s) > 2 * _REACH_S)
    starts_s, ends_s = odd_s[np.append(0, breaks + 1)], odd_s[np.append(breaks, -1)]
    edges_s = np.column_stack([starts_s - _REACH_S, ends_s + _REACH_S]).ravel()
    return other_between(rhythms, edges_s)


def other_between(rhythms: Sequence[afx.Rhythm], edges_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """`edges_s` are in turn the starts and the ends of the time in which normal becomes other."""
    return joined(piece for rhythm in rhythms for piece in _pieces(rhythm, edges_s))


def _is_premature(rr_s: afx.Array) -> afx.Array:
    usual_s = np.minimum(_trend_s(rr_s), np.append(rr_s[0], rr_s[:-1]))
    return np.asarray(rr_s < _PREMATURE * usual_s)


def _is_off_pace(rr_s: afx.Array) -> afx.Array:
    trend_s = _trend_s(rr_s)
    return np.asarray((trend_s > 60 / PLAIN_BPM[0]) | (trend_s < 60 / PLAIN_BPM[1]))


def _trend_s(rr_s: afx.Array) -> afx.Array:
    return np.asarray(median_filter(rr_s, _TREND_BEATS, mode="mirror"))


def _pieces(rhythm: afx.Rhythm, edges_s: afx.Array) -> list[afx.Rhythm]:
    if rhythm.label != "normal":
        return [rhythm]
    first, stop = np.searchsorted(edges_s, [rhythm.start_s, rhythm.end_s], side="right")
    cuts_s = [rhythm.start_s, *edges_s[first:stop].tolist(), rhythm.end_s]
    return [
        afx.Rhythm(cuts_s[place], cuts_s[place + 1], "other" if (first + place) % 2 else "normal")
        for place in range(len(cuts_s) - 1)
    ]
