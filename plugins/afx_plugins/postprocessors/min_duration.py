from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat

import afx

# Windows of "10 s" may be cut a little shorter, to divide a record evenly.
_SLACK = 0.98


@dataclass(frozen=True)
class MinDuration:
    """Joins episodes of AF that lie close together, then drops those that are still short.

    The probabilities stay as they are. A record that is itself too short keeps its AF if that fills
    half of it.
    """

    min_s: NonNegativeFloat = 30.0
    bridge_s: NonNegativeFloat = 10.0
    """Another rhythm between two episodes becomes AF if it lasts no longer than this."""

    def label(self, state: None, track: afx.Track) -> afx.Calls:
        is_af, seconds = track.probabilities.argmax(axis=1) == track.af, track.seconds
        shortest_s = self.min_s if seconds.sum() >= self.min_s else seconds.sum() / 2
        for rows in track.stretches():
            is_af[rows] = self._tidied(is_af[rows], seconds[rows], shortest_s)
        return afx.Calls(track.probabilities, track.with_af(is_af))

    def _tidied(self, is_af: afx.Array, seconds: afx.Array, shortest_s: float) -> afx.Array:
        run = _run_numbers(is_af)
        is_inner = (run > 0) & (run < run[-1])
        is_af = is_af | (is_inner & (np.bincount(run, seconds)[run] <= self.bridge_s + 1e-6))
        run = _run_numbers(is_af)
        return np.asarray(is_af & (np.bincount(run, seconds)[run] >= _SLACK * shortest_s))


def _run_numbers(values: afx.Array) -> afx.Array:
    """For each value, the number of the run of equal values that it belongs to."""
    return np.cumsum(np.diff(values, prepend=values[0]))
