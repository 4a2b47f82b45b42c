"""What the measures share that take either the bands of a segment or its RR intervals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import afx

_VALUES_AT_ONCE = 1 << 20
_FEWEST_INTERVALS = 4
# Intervals of the same number of samples must be one value, despite rounding.
_DECIMALS = 9


@dataclass(frozen=True, kw_only=True)
class SeriesMeasure(ABC):
    """A measure of a series, with columns such as `sample_entropy_d1` or `sample_entropy_rr`."""

    of: Literal["bands", "coefficients", "rr"] = "bands"
    """Each band's signal, its coefficients (their magnitude, if complex), or the RR intervals."""
    bands: afx.BandChoice = "all"
    window: Annotated[int, Field(ge=0)] = 64
    """With of=rr, a segment that has fewer intervals takes this many from round it, if it can."""

    @abstractmethod
    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        """One value for each row of (series, length), under each of the measure's names."""

    @property
    def reads(self) -> str:
        return "beats" if self.of == "rr" else "segments"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        if self.of == "rr":
            return self._of_intervals(batch)
        return {
            f"{name}_{band.name}": values
            for band in batch.select(self.bands)
            for name, values in self._of_band(band).items()
        }

    def _of_band(self, band: afx.Band) -> dict[str, afx.Array]:
        rows = band.signal if self.of == "bands" else band.coefficients
        rows = np.abs(rows) if np.iscomplexobj(rows) else rows
        is_whole = np.asarray(np.isfinite(rows).all(axis=1))
        measured = self.measure(np.where(is_whole[:, None], rows, 0.0).astype(float))
        return {name: np.where(is_whole, values, np.nan) for name, values in measured.items()}

    def _of_intervals(self, batch: afx.Batch) -> afx.Columns:
        intervals_s = batch.beats.intervals_s.round(_DECIMALS)
        first, lengths = self._interval_spans(batch)
        columns: dict[str, afx.Array] = {}
        refusal = afx.Unsuitable(f"too few beats: {_FEWEST_INTERVALS} RR intervals are needed")
        for length in np.unique(lengths[lengths >= _FEWEST_INTERVALS]):
            alike = np.flatnonzero(lengths == length)
            for rows in np.array_split(alike, 1 + (len(alike) - 1) * length // _VALUES_AT_ONCE):
                try:
                    measured = self.measure(intervals_s[first[rows, None] + np.arange(length)])
                except afx.TooShort:
                    refusal = afx.Unsuitable("too few beats for the measure's options")
                    continue
                for name, values in measured.items():
                    if f"{name}_rr" not in columns:
                        columns[f"{name}_rr"] = np.full(len(batch), np.nan)
                    columns[f"{name}_rr"][rows] = values
        if not columns:
            raise refusal
        return columns

    def _interval_spans(self, batch: afx.Batch) -> tuple[afx.Array, afx.Array]:
        """Each segment's first interval, and how many it takes. One without a beat takes none."""
        beats, segments = batch.beats, batch.segments
        ends_s = beats.times_s[~np.isnan(beats.rr_s)]
        first = np.searchsorted(ends_s - beats.intervals_s, segments.start_s - 10**-_DECIMALS)
        own = (np.searchsorted(ends_s, segments.end_s, side="right") - first).clip(0)
        lengths = own.clip(min(self.window, len(ends_s)))
        first = np.clip(first - (lengths - own) // 2, 0, len(ends_s) - lengths)
        beats_before = np.searchsorted(beats.times_s, segments.start_s)
        has_beat = np.searchsorted(beats.times_s, segments.end_s, side="right") > beats_before
        return first, np.where(has_beat, lengths, 0)


def require_values(rows: afx.Array, fewest: int) -> None:
    if rows.shape[1] < fewest:
        raise afx.TooShort(f"too short: the measure needs {fewest} values")


def centred(rows: afx.Array) -> afx.Array:
    """Each row less its mean. A constant row becomes exactly zero, despite rounding."""
    shifted = rows - rows[:, :1]
    return np.asarray(shifted - shifted.mean(axis=1, keepdims=True))


def z_scores(rows: afx.Array) -> afx.Array:
    """Each row in its own standard deviations from its mean. A constant row is zero."""
    rows = centred(rows)
    return ratio(rows, rows.std(axis=1, keepdims=True))


def ratio(numerator: afx.Array, denominator: afx.Array) -> afx.Array:
    """The quotient, or zero where the denominator is."""
    return np.asarray(numerator / np.where(denominator == 0, np.inf, denominator))


def count_values(codes: afx.Array, kinds: int) -> afx.Array:
    """How often each of 0, 1, ..., kinds - 1 occurs in each row."""
    apart = codes + kinds * np.arange(len(codes))[:, None]
    return np.bincount(apart.ravel(), minlength=kinds * len(codes)).reshape(len(codes), kinds)
