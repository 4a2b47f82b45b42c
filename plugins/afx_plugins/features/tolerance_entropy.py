"""Tipton's entropy, which counts the values within a tolerance of each distinct one."""

from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

import afx
from afx_plugins.compiled import kernel


@dataclass(frozen=True)
class ShannonEntropy:
    """Tolerance-based Shannon entropy of band signals, whole or moving (Tipton 2019), in bits.

    Values are z-scored. Each distinct one counts the values within the tolerance of it, and the
    counts are normalised.
    """

    tolerance: NonNegativeFloat = 0.001
    window_s: PositiveFloat | None = None
    """Take the mean over half-overlapping windows of this length."""
    bands: afx.BandChoice = "all"
    summed: bool = False
    """Add the bands' signals up first."""

    references = ("tipton2019",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        signals = {band.name: band.signal for band in batch.select(self.bands)}
        if self.summed:
            signals = {"sum": np.sum(list(signals.values()), axis=0)}
        return {f"entropy_{name}": self._entropy(rows, batch.fs) for name, rows in signals.items()}

    def _entropy(self, signals: afx.Array, fs: float) -> afx.Array:
        width = round(self.window_s * fs) if self.window_s else signals.shape[1]
        if not 2 <= width <= signals.shape[1]:
            raise afx.TooShort("too short for the entropy's window")
        windows = np.lib.stride_tricks.sliding_window_view(signals, width, axis=1)[:, :: width // 2]
        entropies = tolerance_entropy(windows.reshape(-1, width), self.tolerance)
        return np.asarray(entropies.reshape(len(signals), -1).mean(axis=1))


@dataclass(frozen=True)
class IntervalEntropy:
    """Tolerance-based Shannon entropy of a segment's beat-to-beat intervals (Tipton 2019).

    With beat_detector=tipton these are her Q-Q intervals. The value grows with the number of
    beats and with the sampling rate. A segment needs four intervals.
    """

    tolerance: NonNegativeFloat = 0.001

    reads = "beats"
    references = ("tipton2019",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        entropies = np.full(len(batch), np.nan)
        for row, beats in enumerate(batch.segment_beats()):
            # Intervals of the same number of samples must be one value, despite rounding.
            intervals_s = beats.intervals_s.round(6)
            if len(intervals_s) >= 4:
                entropies[row] = tolerance_entropy(intervals_s[None], self.tolerance)[0]
        return {"interval_entropy": entropies}


def tolerance_entropy(rows: afx.Array, tolerance: float) -> afx.Array:
    """Of each row. Scaling the tolerance by the deviation stands in for z-scoring."""
    return _of_sorted(np.sort(rows, axis=1), tolerance * rows.std(axis=1, ddof=1))


@kernel()
def _of_sorted(rows: afx.Array, tolerances: afx.Array) -> afx.Array:
    entropies = np.full(len(rows), np.nan)
    for row in np.flatnonzero(np.isfinite(tolerances)):
        values, low, high, total, weighted = rows[row], 0, 0, 0.0, 0.0
        for i, value in enumerate(values):
            if i and value == values[i - 1]:
                continue
            while value - values[low] > tolerances[row]:
                low += 1
            while high < len(values) and values[high] - value <= tolerances[row]:
                high += 1
            total += high - low
            weighted += (high - low) * np.log2(high - low)
        entropies[row] = np.log2(total) - weighted / total
    return entropies
