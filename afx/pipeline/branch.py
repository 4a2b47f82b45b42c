"""A decomposer with the features that read its bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from afx.data.bands import Band
from afx.data.batch import Batch, Columns, Sequences
from afx.errors import AfxError
from afx.notes import note
from afx.plugin.interfaces import Decomposer, FeatureExtractor
from afx.plugin.registry import name_of


@dataclass(frozen=True)
class Branch:
    features: tuple[FeatureExtractor, ...]
    decomposer: Decomposer | None = None
    name: str = ""

    @property
    def prefix(self) -> str:
        """What this branch's column names begin with."""
        return f"{self.name}." if self.name else ""

    def decompose(self, batch: Batch, passband_hz: tuple[float, float]) -> Sequence[Band]:
        decomposer: Any = self.decomposer
        if decomposer is None:
            return [Band("signal", 0.0, batch.fs / 2, batch.signal)]
        extra = {}
        if getattr(decomposer, "needs_beats", False):
            starts = batch.trace.index(batch.segments.start_s)
            inside = zip(batch.segment_beats(), starts, strict=True)
            extra["beats"] = [batch.trace.index(beats.times_s) - start for beats, start in inside]
        bands: Sequence[Band] = decomposer.decompose(batch.signal, batch.fs, **extra)
        low_hz, high_hz = passband_hz
        outside = [band.name for band in bands if band.low_hz >= high_hz or band.high_hz <= low_hz]
        if outside:
            note(
                f"{name_of(decomposer)} bands {', '.join(outside)} lie outside the filters' pass "
                f"band ({low_hz:g}-{min(high_hz, batch.fs / 2):g} Hz) and hold little but leakage"
            )
        return bands


def reads(feature: FeatureExtractor) -> str:
    return str(getattr(feature, "reads", "segments"))


def checked_columns(feature: FeatureExtractor, columns: Columns, rows: int) -> Columns:
    """The extractor's answer, once it is known to have one real number for each segment."""
    if not hasattr(columns, "items") or not len(columns):
        raise AfxError(f"the features '{name_of(feature)}' must return a dict of name: values")
    for name, column in columns.items():
        values = column.start if isinstance(column, Sequences) else column
        if np.shape(values) != (rows,) or np.iscomplexobj(values):
            raise AfxError(
                f"the features '{name_of(feature)}' must return one real number for each segment: "
                f"'{name}' is {np.asarray(values).dtype} of shape {np.shape(values)}, not ({rows},)"
            )
    return columns
