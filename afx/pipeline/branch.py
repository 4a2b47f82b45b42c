"""A decomposer with the features that read its bands."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.batch import Batch, Columns, Sequences
from afx.errors import AfxError, UsageError
from afx.notes import note
from afx.plugin.abilities import needs_beats
from afx.plugin.interfaces import Decomposer, FeatureExtractor
from afx.plugin.output_checks import catch_exit, checked_bands
from afx.plugin.registry import name_of


@dataclass(frozen=True)
class Branch:
    """A group of feature extractors, with the decomposer whose bands they read, if any."""

    features: tuple[FeatureExtractor, ...]
    decomposer: Decomposer | None = None
    name: str = ""
    earlier: tuple[Decomposer, ...] = ()
    """In a chain, those before `decomposer`. Each hands its first band to the next."""

    @property
    def decomposers(self) -> tuple[Decomposer, ...]:
        return (*self.earlier, self.decomposer) if self.decomposer else ()

    @property
    def prefix(self) -> str:
        """What this branch's column names begin with."""
        return f"{self.name}." if self.name else ""

    def decompose(self, batch: Batch, passband_hz: tuple[float, float]) -> Sequence[Band]:
        if self.decomposer is None:
            return [Band("signal", 0.0, batch.fs / 2, batch.signal)]
        signal, failed = batch.signal, np.zeros((len(batch), 1), dtype=bool)
        for decomposer in self.earlier:
            first = _bands(decomposer, signal, batch)[0].signal
            if first.shape != signal.shape:
                raise UsageError(f"{name_of(decomposer)} rebuilds no signal for a next decomposer")
            # The next one is spared a row of NaN. What it makes of the stand-in is discarded.
            failed |= ~np.isfinite(first).all(axis=1, keepdims=True)
            signal = np.where(failed, signal, first)
        bands = _bands(self.decomposer, signal, batch)
        if failed.any():
            bands = [
                replace(b, coefficients=np.where(failed, np.nan, b.coefficients)) for b in bands
            ]
        low_hz, high_hz = passband_hz
        outside = [band.name for band in bands if band.low_hz >= high_hz or band.high_hz <= low_hz]
        if outside:
            note(
                f"{name_of(self.decomposer)} bands {', '.join(outside)} lie outside the filters' "
                f"pass band ({low_hz:g}-{min(high_hz, batch.fs / 2):g} Hz) and hold little but "
                "leakage"
            )
        return bands


def _bands(decomposer: Any, signal: Array, batch: Batch) -> Sequence[Band]:
    extra = {}
    if needs_beats(decomposer):
        starts = batch.trace.index(batch.segments.start_s)
        inside = zip(batch.segment_beats(), starts, strict=True)
        extra["beats"] = [batch.trace.index(beats.times_s) - start for beats, start in inside]
    with catch_exit("decomposer", decomposer):
        answer = decomposer.decompose(signal, batch.fs, **extra)
    return checked_bands(decomposer, answer, len(batch), batch.fs)


@dataclass(frozen=True)
class CheckedColumns:
    """An extractor's columns, checked and stacked."""

    names: list[str]
    numbers: Array
    """(names, rows)"""
    series: dict[str, Sequences]


def check_columns(
    feature: object, columns: Columns, rows: int, prefix: str, kind: str = "features"
) -> CheckedColumns:
    if not hasattr(columns, "items") or not len(columns):
        raise AfxError(f"the {kind} '{name_of(feature)}' must return a dict of name: values")
    series = {prefix + n: held for n, held in columns.items() if isinstance(held, Sequences)}
    plain = (
        {n: held for n, held in columns.items() if prefix + n not in series} if series else columns
    )
    with suppress(ValueError):
        numbers = np.array(list(plain.values())) if plain else np.empty((0, rows))
        fits = all(len(held.start) == rows and held.values.ndim == 2 for held in series.values())
        if fits and numbers.shape == (len(plain), rows) and numbers.dtype.kind in "fiub":
            return CheckedColumns(
                [f"{prefix}{name}" for name in plain], numbers.astype(np.float32), series
            )
    found = {
        f"{np.asarray(held).dtype} {np.shape(held)}": name
        for name, held in plain.items()
        if not isinstance(held, Sequences)
    }
    raise AfxError(
        f"the {kind} '{name_of(feature)}' must return one real number for each segment, shape "
        f"({rows},), or Sequences of (steps, channels); it gave "
        + (", ".join(f"'{name}' as {form}" for form, name in found.items()) or "other sequences")
    )
