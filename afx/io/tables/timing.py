"""The sampling rate and the gaps that a column of times shows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.io.limits import HIGHEST_FS, LOWEST_FS

# A clock may pass midnight, or the hour if it shows only minutes.
_WRAPS_S = (86_400.0, 3600.0)
# In usual steps: how far time may step back now and then, and how far if it does so throughout.
_SLIP_STEPS = 10
_JITTER_STEPS = 500


class _Stamp(NamedTuple):
    """A row's number and its time."""

    row: int
    time: float


class _Jump(NamedTuple):
    """A step in the times that is long enough to be a gap."""

    row: int
    """The first row after the gap."""
    time: float
    rows: int
    """The time since the stamp before, and the rows that it accounts for."""


def unwrap(steps_s: Array) -> Array:
    """Corrects a clock's steps for its returns to zero."""
    for period_s in _WRAPS_S:
        wraps = (steps_s < -0.9 * period_s) & (steps_s > -period_s)
        steps_s = np.where(wraps, steps_s + period_s, steps_s)
    return steps_s


@dataclass
class Timing:
    """An estimator of the sampling rate and the gaps, which is fed a time column block by block.

    Times may be rounded, or stamped on whole packets of samples, so single steps say little. The
    rate is the number of samples over the time they took, and only a step far beyond the usual
    ones is a gap.
    """

    wraps: bool
    """Whether the times are a clock's."""
    may_jitter: bool
    """Whether the times may jitter. A counter does not: it steps back only to start again."""
    backwards_at: int | None = None
    _rows: int = 0
    _jumps: list[_Jump] = field(default_factory=list)
    _usual: float = np.inf
    _longest: float = np.inf
    _jitter: float = 0.0
    _resolution: float = np.inf
    _last: _Stamp | None = None
    _last_change: int = 0
    _first_tick: _Stamp | None = None
    _last_tick: _Stamp = _Stamp(0, 0.0)
    """Ticks count the rows and the time outside gaps."""

    def add(self, times: Array) -> None:
        rows = np.flatnonzero(np.isfinite(times))
        rows, known, self._rows = rows + self._rows, times[rows], self._rows + len(times)
        if self._last is not None:
            rows, known = np.append(self._last.row, rows), np.append(self._last.time, known)
        if not len(rows):
            return
        self._last = _Stamp(int(rows[-1]), float(known[-1]))
        steps, spacing = unwrap(np.diff(known)) if self.wraps else np.diff(known), np.diff(rows)
        if self._usual == np.inf and (steps > 0).any():
            self._learn_steps(steps / spacing, float(np.median(spacing)))
        slip = max(_SLIP_STEPS * self._usual, self._longest)
        if (backwards := steps < -slip * spacing).any() and self.backwards_at is None:
            self.backwards_at = int(rows[1:][backwards][0])
        changes = steps != 0
        self._count(rows[1:][changes], steps[changes], (steps > self._longest * spacing)[changes])

    def _learn_steps(self, steps: Array, spacing: float) -> None:
        """Learns a row's usual steps from the first block. Stamps are `spacing` rows apart."""
        rising = steps[steps > 0]
        lowest, low, usual, high, higher, highest, top = np.percentile(
            rising, [0.5, 10, 50, 90, 95, 99, 99.5]
        )
        is_uneven = high - low > 0.1 * usual
        self._usual = usual
        self._longest = 4 * highest if is_uneven else max(1.8 * usual, 1.2 * higher)
        self._resolution = usual if (steps == 0).any() else (top - lowest) * spacing
        # Stamps that often come early come as much too late, and that is no gap.
        early = usual - steps[(steps != 0) & (steps < usual / 2)]
        if self.may_jitter and len(early) >= 3 and early.max() < _JITTER_STEPS * usual:
            self._jitter = float(early.max())
            self._longest = max(self._longest, usual + 2 * self._jitter)

    def _count(self, rows: Array, steps: Array, is_gap: Array) -> None:
        """Counts the rows at which the time changes: a coarse clock is exact only as it ticks."""
        if not len(rows):
            return
        counts = np.diff(rows, prepend=self._last_change)
        self._last_change = int(rows[-1])
        self._jumps += map(_Jump, *(it[is_gap].tolist() for it in (rows, steps, counts)))
        if is_gap.all():
            return
        counts, steps = counts[~is_gap], steps[~is_gap]
        self._first_tick = self._first_tick or _Stamp(int(counts[0]), float(steps[0]))
        self._last_tick = _Stamp(
            self._last_tick.row + int(counts.sum()), self._last_tick.time + float(steps.sum())
        )

    @property
    def stamped_rows(self) -> int:
        """The rows up to the last that has a time."""
        return self._last.row + 1 if self._last else 0

    def rows_per_unit(self) -> float | None:
        if self._first_tick is None or self._last_tick.time <= self._first_tick.time:
            return None
        elapsed = self._last_tick.time - self._first_tick.time
        return (self._last_tick.row - self._first_tick.row) / elapsed

    def gaps(self) -> list[tuple[int, int]]:
        """Lists before which row samples were lost, and how many."""
        # A counter goes up by one, however often it starts again.
        per_unit = (self.rows_per_unit() or 0) if self.may_jitter else 1
        lost = ((jump.row, round(jump.time * per_unit) - jump.rows) for jump in self._jumps)
        return [(row, count) for row, count in lost if count > 0]

    def rate_hz(self, unit_s: float | None) -> float | None:
        """Returns the sampling rate, or None if the times give none that an ECG can have."""
        per_unit = self.rows_per_unit()
        if per_unit is None or (unit_s is None and per_unit == 1):
            return None  # Milliseconds at 1000 Hz, or just a counter: only the user knows.
        # Rates that an ECG can have span less than a factor of 1,000, so one unit at most fits.
        rates = [per_unit / unit for unit in ([unit_s] if unit_s else [1.0, 1e-3, 1e-6, 1e-9])]
        top = HIGHEST_FS if unit_s else 999 * LOWEST_FS
        return next((self._round_rate(rate) for rate in rates if LOWEST_FS <= rate <= top), None)

    def _round_rate(self, rate_hz: float) -> float:
        """Rounds to a whole number of Hz where the times cannot tell the difference."""
        elapsed = max(self._last_tick.time, 1e-12)
        doubt = max(
            2e-6, min(1e-3, 1.5 * self._resolution / elapsed), min(3e-3, self._jitter / elapsed)
        )
        is_whole = abs(rate_hz - round(rate_hz)) <= doubt * rate_hz
        return float(round(rate_hz)) if is_whole else round(rate_hz, 6)
