"""Beat times, and the RR intervals between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array, covered
from afx.errors import Unsuitable

# A longer silence is a lost lead or an unannotated stretch rather than a heartbeat's interval.
LONGEST_RR_S = 10.0


@dataclass(frozen=True, eq=False)
class Beats:
    """The times of a record's beats, with the RR interval that each of them ends."""

    times_s: Array
    rr_s: Array
    """The interval that ends at each beat: NaN at the first beat and after a gap."""

    @classmethod
    def at(cls, times_s: Array, gaps_s: Array | None = None) -> "Beats":
        """Makes beats at these times, given the (start, end) of each stretch of missing samples."""
        times_s = np.unique(np.asarray(times_s, dtype=float))
        rr_s = times_s - np.append(np.nan, times_s)[:-1]
        rr_s[rr_s > LONGEST_RR_S] = np.nan
        if gaps_s is not None and len(gaps_s):
            rr_s[1:][covered(gaps_s, times_s[:-1], times_s[1:]) > 0] = np.nan
        return cls(times_s, rr_s)

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def intervals_s(self) -> Array:
        """The RR intervals that exist, in order."""
        return np.asarray(self.rr_s[~np.isnan(self.rr_s)])

    def between(self, start_s: float, end_s: float) -> "Beats":
        """The beats from `start_s` to `end_s`, both included, and the intervals among them."""
        first = np.searchsorted(self.times_s, start_s)
        stop = np.searchsorted(self.times_s, end_s, side="right")
        rr_s = self.rr_s[first:stop].copy()
        rr_s[:1] = np.nan
        return Beats(self.times_s[first:stop], rr_s)

    def map_intervals(self, function: Callable[[Array], Array], at_least: int = 4) -> Array:
        """Returns a row for each beat, from a function that gives one for each RR interval.

        A beat takes the row of the interval that it ends or, failing that, of the next one.
        """
        intervals_s = self.intervals_s
        if len(intervals_s) < at_least:
            raise Unsuitable(f"too few beats: {at_least} RR intervals are needed")
        ends_one = ~np.isnan(self.rr_s)
        interval = np.minimum(np.cumsum(ends_one) - ends_one, len(intervals_s) - 1)
        return np.asarray(function(intervals_s)[interval])
