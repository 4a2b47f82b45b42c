"""The timeline that a segmenter sees, and the segments that it returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from afx.data.arrays import Array
from afx.data.beats import Beats


class Timeline(Protocol):
    """A record without its samples or labels. Beats are detected only if they are asked for."""

    @property
    def duration_s(self) -> float: ...

    @property
    def beats(self) -> Beats: ...


@dataclass(frozen=True, eq=False)
class Segments:
    """Stretches of a record, in order of their start. Each becomes a row of the feature table."""

    start_s: Array
    end_s: Array

    def __len__(self) -> int:
        return len(self.start_s)

    def take(self, rows: Array | slice) -> "Segments":
        return Segments(self.start_s[rows], self.end_s[rows])

    def own_time(self) -> "Segments":
        """Ends each segment where the next starts, so that overlapping windows count time once."""
        end_s = np.array(self.end_s, dtype=float)
        np.minimum(end_s[:-1], self.start_s[1:], out=end_s[:-1])
        return Segments(self.start_s, end_s)

    def mean_over(self, values: Array, wanted: "Segments") -> Array:
        """Averages these segments' rows of values by their time in each wanted segment.

        A wanted segment that none of them touches gets NaN.
        """
        if not len(self):
            return np.full((len(wanted), values.shape[1]), np.nan)
        own = self.own_time()
        edges_s = np.column_stack([own.start_s, own.end_s]).ravel()

        def totals(column: Array) -> Array:
            until_end = np.cumsum(column * (own.end_s - own.start_s))
            running = np.column_stack([np.append(0, until_end[:-1]), until_end]).ravel()
            start, end = np.interp([wanted.start_s, wanted.end_s], edges_s, running)
            return np.asarray(end - start)

        seconds, sums = totals(np.ones(len(self))), np.array([totals(it) for it in values.T])
        return np.asarray(np.transpose(sums / np.where(seconds > 0, seconds, np.nan)))
