import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat

import afx

# Keeps log odds finite, within what a float32 probability can tell.
_CERTAIN = 1e-6
# A model of beats holds features for each of them, which for two weeks would fill gigabytes. It is
# asked about one piece of a record at a time, with a margin that serves as context.
_PIECE_S, _MARGIN_S = 6 * 3600.0, 900.0


@dataclass(frozen=True)
class FittedModel:
    """What another fitted model makes of each segment: its mean probability of each class.

    A model that reads only beats is given this experiment's beats, and any other the preprocessed
    signal. Its postprocessor is not used. The model is saved inside the new one, and whom it was
    trained on counts in the check for leaks.
    """

    model: str = "shipped"
    """`runs:/ID`, `models:/NAME/1` or a path. `shipped` is the shipped model for beats alone."""
    embedding: bool = False
    """Of a network, give what enters its last layer instead, as a frozen network's features."""
    shortest_s: NonNegativeFloat = 0.0
    """Give missing values for a record whose beats end sooner, and save the time of asking."""
    window_s: Annotated[int, Field(ge=1, le=30)] | None = None
    """Ask a model of the signal about windows of this length, counted from the record's start. Its
    own segments begin anew in each chunk of a long record, so they move with the chunk's size."""

    allows_missing = True

    def __post_init__(self) -> None:
        if self.embedding and self.shortest_s:
            raise ValueError("shortest_s is for a model's probabilities, not for its embedding")

    @cached_property
    def inner_model(self) -> afx.FittedPipeline:
        return afx.load_model(self.model, has_signal=False)

    @property
    def inner_plugins(self) -> list[Any]:
        return self.inner_model.pipeline.plugins

    @property
    def reads(self) -> str:
        return "trace" if self.inner_model.reads_signal else "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        model = self.inner_model
        if self.shortest_s and batch.beats.times_s.max(initial=0) < self.shortest_s:
            return _opinions(np.full((len(batch), len(model.classes)), np.nan), model.classes)
        if model.reads_signal:
            by_s, own = batch.trace.start_s, batch.segments
            if self.window_s:
                by_s = math.ceil(by_s / self.window_s) * self.window_s
            wanted = afx.Segments(own.start_s - by_s, own.end_s - by_s)
            return self._answers(_signals(batch, model.leads, by_s), wanted)
        pieces = [self._answers(record, wanted) for record, wanted in _pieces(batch)]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    def _answers(self, record: afx.Record, wanted: afx.Segments) -> afx.Columns:
        if self.embedding:
            judged, units = self._asked_model.embedding_of(record)
            means = judged.mean_over(units, wanted)
            return {f"model_unit_{place}": column for place, column in enumerate(means.T)}
        track = self._asked_model.track_of(record)
        return _opinions(track.segments.mean_over(track.probabilities, wanted), track.classes)

    @cached_property
    def _asked_model(self) -> afx.FittedPipeline:
        model = self.inner_model
        if not (self.window_s and model.reads_signal):
            return model
        windows = afx.create("segmenter", "windows", length_s=self.window_s)
        extractor = replace(model.pipeline.extractor, segmenter=windows)
        return replace(model, pipeline=replace(model.pipeline, extractor=extractor))


def _opinions(probabilities: afx.Array, classes: tuple[str, ...]) -> afx.Columns:
    p_af = probabilities[:, classes.index("af")].clip(_CERTAIN, 1 - _CERTAIN)
    return {
        **{f"model_p_{name}": probabilities[:, place] for place, name in enumerate(classes)},
        "model_log_odds": np.log(p_af / (1 - p_af)),
    }


def _signals(batch: afx.Batch, names: tuple[str, ...], from_s: float) -> afx.Record:
    if len(names) > 1 and len(names) != len(batch.leads):
        raise afx.UsageError(f"the fitted model needs dataset.channels=[{','.join(names)}]")
    named = zip(batch.leads, names or [None], strict=False)
    skipped = round((from_s - batch.trace.start_s) * batch.fs)
    first, *rest = (afx.Record(it.trace.signal[skipped:], it.fs, lead=name) for it, name in named)
    return replace(first, further_leads=tuple(rest))


def _pieces(batch: afx.Batch) -> Iterator[tuple[afx.Record, afx.Segments]]:
    numbers = batch.segments.start_s // _PIECE_S
    for number in np.unique(numbers):
        wanted = batch.segments.take(numbers == number)
        end_s = max((number + 1) * _PIECE_S, wanted.end_s.max())
        beats = batch.beats.between(number * _PIECE_S - _MARGIN_S, end_s + _MARGIN_S)
        yield _beats_alone(beats), wanted


def _beats_alone(beats: afx.Beats) -> afx.Record:
    after_gaps = 1 + np.flatnonzero(np.isnan(beats.rr_s[1:]))
    gaps_s = np.column_stack([beats.times_s[after_gaps - 1], beats.times_s[after_gaps]])
    return afx.Record(None, None, beats.times_s, gaps_s=gaps_s)
