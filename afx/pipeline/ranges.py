"""The sampling rates, amplitudes and feature values that a model met in training."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record, Samples
from afx.data.table import Table

SAMPLED_ROWS = 10_000
"""Enough for the ends of a range, and quick."""

# A range leaves out a hundredth at each end, so that a few artefacts do not widen it.
_PERCENTILES = (1, 99)
# 250 and 256 Hz are alike to any method, and 250 and 300 Hz are not.
_RATE_FACTOR = 1.1
# Hospitals and leads differ by less than this beyond the range, and units by far more.
_AMPLITUDE_FACTOR = 5
_EXCERPT_S, _EXCERPTS = 30.0, 5
# Long enough to hold a QRS complex at nearly any heart rate.
_WINDOW_S = 2.0


class Departure(NamedTuple):
    """One way in which a record is unlike those of the training."""

    kind: Literal["rate", "amplitude", "flat"]
    lead: int = 0
    rate_hz: int = 0
    """Keeps a dataset's rates apart, since one may matter to a model and another not."""


@dataclass(frozen=True)
class TrainingRanges:
    """What a model was trained on, augmented copies included."""

    rates_hz: list[float]
    amplitudes_mv: list[list[float]]
    """The low and high end for each lead."""
    features: dict[str, list[float]]
    """The low and high end of each number that the classifier sees, unless it is constant."""

    @classmethod
    def of(cls, signals: Sequence[tuple[float, list[float]]], table: Table) -> "TrainingRanges":
        """`signals` has the rate and the leads' amplitudes of each record with a signal."""
        amplitudes = np.array([sizes for _, sizes in signals]).T
        ends = {name: _ends(table.column(name)) for name in table.names}
        return cls(
            sorted({fs for fs, _ in signals}),
            [_ends(lead[lead > 0]) for lead in amplitudes],
            {name: [low, high] for name, (low, high) in ends.items() if low < high},
        )

    def nearest_rate_hz(self, fs: float) -> float:
        return min(self.rates_hz, key=lambda rate: abs(np.log(rate / fs)))

    def departures(self, fs: float | None, amplitudes_mv: Sequence[float]) -> list[Departure]:
        """How a record's signal lies outside the ranges, whether or not that matters."""
        if not (fs and amplitudes_mv and self.rates_hz):
            return []
        pairs = list(zip(amplitudes_mv, self.amplitudes_mv, strict=False))
        small = [size < low / _AMPLITUDE_FACTOR for size, (low, _) in pairs]
        large = [0 < high * _AMPLITUDE_FACTOR < size for size, (_, high) in pairs]
        found = []
        if abs(np.log(self.nearest_rate_hz(fs) / fs)) > np.log(_RATE_FACTOR):
            found.append(Departure("rate", rate_hz=round(fs)))
        # A wrong unit shows in most leads, and a loose electrode in few.
        if np.mean(large) > 0.5 or np.mean(np.multiply(small, amplitudes_mv) > 0) > 0.5:
            return [*found, Departure("amplitude")]
        flat = [] if all(small) else np.flatnonzero(small).tolist()
        return [*found, *(Departure("flat", lead) for lead in flat)]

    def distances(self, table: Table) -> Array:
        """(rows, features): each value's place, from 0 at its range's low end to 1 at the high."""
        low, high = self._feature_ends
        return np.asarray((table.select(list(self.features)).values - low) / (high - low))

    @cached_property
    def _feature_ends(self) -> Array:
        return np.array(list(self.features.values())).T


def _ends(values: Array) -> list[float]:
    finite = values[np.isfinite(values)]
    return list(map(float, np.percentile(finite, _PERCENTILES))) if len(finite) else [0.0, 0.0]


def amplitudes_mv(record: Record) -> list[float]:
    """Each lead's median peak-to-peak size in 2 s, where it moves at all. A flat lead has 0."""
    if record.signal is None or not record.fs:
        return []
    signals = (lead.signal for lead in record.leads if lead.signal is not None)
    return [_size(_excerpts(it, record.fs), max(1, round(_WINDOW_S * record.fs))) for it in signals]


def _excerpts(signal: Samples, fs: float) -> Array:
    """A strip as a whole, or evenly spaced half minutes of a long record."""
    length = round(_EXCERPT_S * fs)
    if len(signal) <= _EXCERPTS * length:
        return signal[:]
    starts = ((np.arange(_EXCERPTS) + 0.5) * len(signal) / _EXCERPTS - length / 2).astype(int)
    return np.concatenate([signal[start : start + length] for start in starts.tolist()])


def _size(signal: Array, window: int) -> float:
    windows = signal[: len(signal) // window * window].reshape(-1, window)
    sizes = np.ptp(windows.astype(float), axis=1)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0
