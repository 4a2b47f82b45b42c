"""The sampling rate and the gaps that a column of times shows."""

from dataclasses import dataclass, field

import numpy as np

from afx.data.arrays import Array

_WRAPS_S = (86_400.0, 3600.0)


@dataclass
class Timing:
    """Follows a time column block by block.

    Times may be rounded, or stamped on whole packets of samples, so single steps say little. The
    rate is the number of samples over the time they took, and only a step far beyond the usual
    ones is a gap.
    """

    wraps: bool
    """Whether the times are a clock's, which may pass midnight or the hour."""
    rows: int = 0
    jumps: list[tuple[int, float]] = field(default_factory=list)
    """The row after each gap, and the time from the row before."""
    backwards_at: int | None = None
    resolution: float = np.inf
    _steps: int = 0
    _elapsed: float = 0.0
    _last: tuple[int, float] | None = None
    _longest: float | None = None
    _first_tick: tuple[int, float] | None = None
    _last_tick: tuple[int, float] | None = None

    def add(self, times: Array) -> None:
        rows = np.flatnonzero(np.isfinite(times))
        rows, known, self.rows = rows + self.rows, times[rows], self.rows + len(times)
        if self._last is not None:
            rows, known = np.append(self._last[0], rows), np.append(self._last[1], known)
        if not len(rows):
            return
        self._last = int(rows[-1]), float(known[-1])
        steps, counts = np.diff(known), np.diff(rows)
        for period in _WRAPS_S if self.wraps else ():
            steps[(steps < -0.9 * period) & (steps > -period)] += period
        rising = (steps / counts)[steps > 0]
        if self._longest is None and len(rising):
            self._longest = max(
                1.8 * float(np.median(rising)), 1.2 * float(np.percentile(rising, 95))
            )
            if np.ptp(np.percentile(rising, [10, 90])) > 0.1 * np.median(rising):
                self._longest = 4 * float(np.percentile(rising, 99))
            self.resolution = (
                float(np.ptp(np.percentile(rising, [0.5, 99.5])))
                if len(rising) == len(steps)
                else float(np.median(rising))
            )
        limit = (self._longest or np.inf) * counts
        if (steps < -limit).any() and self.backwards_at is None:
            self.backwards_at = int(rows[1:][steps < -limit][0])
        gaps = steps > limit
        self.jumps += zip(rows[1:][gaps].tolist(), (steps / counts)[gaps].tolist(), strict=True)
        counted, elapsed = (
            self._steps + np.cumsum(counts * ~gaps),
            self._elapsed + np.cumsum(steps * ~gaps),
        )
        # From the first change of time to the last: a coarse clock is exact only as it ticks.
        if len(ticks := np.flatnonzero((steps > 0) & ~gaps)):
            self._first_tick = self._first_tick or (
                int(counted[ticks[0]]),
                float(elapsed[ticks[0]]),
            )
            self._last_tick = int(counted[ticks[-1]]), float(elapsed[ticks[-1]])
        if len(steps):
            self._steps, self._elapsed = int(counted[-1]), float(elapsed[-1])

    def rate(self) -> float | None:
        """Samples for each unit of time."""
        if (
            self._first_tick is None
            or self._last_tick is None
            or self._last_tick[1] <= self._first_tick[1]
        ):
            return None
        return (self._last_tick[0] - self._first_tick[0]) / (
            self._last_tick[1] - self._first_tick[1]
        )

    def rounded(self, rate_hz: float) -> float:
        """A whole number of Hz where the times cannot tell the difference."""
        doubt = max(2e-6, min(1e-3, 1.5 * self.resolution / max(self._elapsed, 1e-12)))
        return (
            float(round(rate_hz))
            if abs(rate_hz - round(rate_hz)) <= doubt * rate_hz
            else round(rate_hz, 6)
        )
