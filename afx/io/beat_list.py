"""A recording of beats alone, and the stretches that a list of intervals has lost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afx.data.arrays import Array
from afx.data.record import Moment

# No heartbeat is shorter, so a smaller disagreement of clock and intervals is no lost beat.
_SHORTEST_LOSS_S = 0.2
# Stamps that were only delayed, as over Bluetooth, have caught up within this many beats.
_CATCHING_UP_BEATS = 16


@dataclass(frozen=True, eq=False)
class BeatList:
    """A recording that has the times of its beats, and no signal."""

    times_s: Array
    gaps_s: Sequence[tuple[float, float]] = ()
    """(start, end) of each stretch whose beats were lost."""
    warnings: Sequence[str] = ()
    started: Moment | None = None
    """The clock's reading at 0 s, where the file says so."""

    @classmethod
    def of_intervals(cls, intervals_s: Array, ends_s: Array | None = None) -> "BeatList":
        """Makes beats of RR intervals, the first at 0 s. Zeros and NaN are dropped with a warning.

        `ends_s` is a clock's reading at each interval, however coarse. Where the clock runs ahead
        of the intervals, beats were lost.
        """
        intervals_s = np.asarray(intervals_s, dtype=float)
        kept = np.isfinite(intervals_s) & (intervals_s > 0)
        warnings = empty_cell_warnings(intervals_s)
        if zeros := (intervals_s <= 0).sum():
            warnings.append(f"dropped {zeros} of its intervals for being 0 or less")
        intervals_s, lost_s = intervals_s[kept], np.zeros(kept.sum())
        if ends_s is not None and len(intervals_s) > 1:
            found_s = _lost_seconds(intervals_s, np.asarray(ends_s, dtype=float)[kept])
            if found_s is None:
                warnings.append("its times do not fit its intervals, and were not used")
            else:
                lost_s = found_s
        after_loss = np.flatnonzero(lost_s)
        times_s = np.cumsum(np.append(0.0, np.insert(intervals_s, after_loss, lost_s[after_loss])))
        starts = after_loss + np.arange(len(after_loss))
        gaps_s = list(zip(times_s[starts].tolist(), times_s[starts + 1].tolist(), strict=True))
        return cls(times_s, gaps_s, warnings)


def empty_cell_warnings(values: Array) -> list[str]:
    """Warns of the NaN between the first and the last number of a list of beats, if any."""
    filled = np.flatnonzero(np.isfinite(values))
    empty = int(np.ptp(filled)) + 1 - len(filled) if len(filled) else 0
    return [f"passed over {empty} empty cells in its list of beats"] if empty else []


def _lost_seconds(intervals_s: Array, clock_s: Array) -> Array | None:
    """Finds the time lost before each interval, or None if the clock does not fit them."""
    stamped = np.flatnonzero(np.isfinite(clock_s))
    if len(stamped) < 2:
        return None
    ends_s = np.cumsum(intervals_s)
    # Programs stamp either the end of an interval or its start: the steadier reading is right.
    ahead_s = min(
        ((clock_s - beats_s)[stamped] for beats_s in (ends_s, ends_s - intervals_s)),
        key=lambda ahead_s: np.percentile(np.abs(np.diff(ahead_s)), 60),
    )
    steps_s = np.diff(clock_s[stamped])
    tick_s = np.median(steps_s[steps_s > 0]) if 0.02 < (steps_s == 0).mean() < 1 else 0.0
    jitter_s = -np.percentile(np.diff(ahead_s), 2)
    doubt_s = max(_SHORTEST_LOSS_S, 1.5 * tick_s, 1.5 * jitter_s)
    if ahead_s[-1] - ahead_s[0] < -doubt_s - 0.1 * ends_s[-1]:
        return None
    padded_s = np.pad(ahead_s, (0, _CATCHING_UP_BEATS - 1), "edge")
    lasting_s = sliding_window_view(padded_s, _CATCHING_UP_BEATS).min(axis=1)
    # Where the clock's lead grows for good, and not merely because a delayed stamp came in.
    losses = np.flatnonzero(lasting_s[1:] - ahead_s[:-1] > doubt_s) + 1
    if len(losses) > len(stamped) / 2:
        return None
    lost_s = np.zeros(len(intervals_s))
    for previous, loss in zip(np.append(0, losses), losses, strict=False):
        before_s = ahead_s[max(previous, loss - _CATCHING_UP_BEATS) : loss].min()
        lost_s[stamped[loss]] = lasting_s[loss] - before_s
    return lost_s
