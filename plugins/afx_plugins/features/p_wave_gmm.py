from dataclasses import dataclass
from typing import Annotated, Any, TypedDict

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture

import afx

_FROM_S, _TO_S = 0.24, 0.06
_PARTS = 6


class Mixture(TypedDict):
    weights: afx.Array
    means: afx.Array
    whiteners: afx.Array
    """The Cholesky factor of each component's inverse covariance."""


class SinusModel(TypedDict):
    mixture: Mixture
    limit: float
    """A P wave whose log likelihood is lower counts as absent."""


@dataclass(frozen=True)
class PWaveGmm:
    """The share of beats whose P wave a Gaussian mixture rejects, after Ladavich (2015).

    The original is fitted for each patient. Here it is fitted on the training fold's non-AF beats,
    so waves are scaled by the lead's QRS height and sign. Assumed: the window, 240-60 ms before
    the beat; its nine features (six part means over the deviation, log variance, skewness,
    kurtosis); the mixture's size.
    """

    votes: PositiveInt = 7
    components: PositiveInt = 8
    outlier_share: Annotated[float, Field(gt=0, lt=1)] = 0.25
    """The share of training beats that count as outliers."""

    reads = "trace"
    references = ("ladavich2015", "pedregosa2011")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace = batch.trace
        beats = batch.beats.between(
            trace.start_s, trace.start_s + (len(trace.signal) - 1) / trace.fs
        )
        if len(beats) < 3:
            raise afx.Unsuitable("too few beats: 3 are needed")
        if len(beats) < self.votes:
            afx.note(f"fewer than {self.votes} beats to vote: used what there is")
        part = max(1, round((_FROM_S - _TO_S) * trace.fs / _PARTS))
        waves = trace.cut(trace.index(beats.times_s - _FROM_S), _PARTS * part)
        heights = trace.signal[trace.index(beats.times_s)] - waves[:, -1]
        scale = np.copysign(np.median(np.abs(heights)) + 1e-9, np.median(heights))
        waves = (waves - waves.mean(axis=1, keepdims=True)) / scale
        variance = waves.var(axis=1) + 1e-12
        shape = [(waves**power).mean(axis=1) / variance ** (power / 2) for power in (3, 4)]
        means = waves.reshape(len(waves), _PARTS, part).mean(axis=2) / np.sqrt(variance)[:, None]
        first = np.searchsorted(beats.times_s, batch.segments.start_s) - self.votes // 2
        stop = np.searchsorted(beats.times_s, batch.segments.end_s) + self.votes // 2
        first = first.clip(0, len(beats) - 1)
        values = np.column_stack([means, np.log(variance), *shape])
        return {"p_waves": afx.Sequences(values, first, stop.clip(first + 1, len(beats)))}

    def fit(self, training: afx.Training) -> SinusModel:
        sinus = training.take(np.flatnonzero(~training.is_af)).sample(20_000)
        column = sinus.table.sequences["p_waves"]
        beats = np.array([column[row][n // 2] for row, n in enumerate(column.lengths)], dtype=float)
        fitted = GaussianMixture(
            min(self.components, len(beats)), reg_covar=1e-5, random_state=training.seed
        ).fit(beats)
        mixture = _mixture_of(fitted)
        limit = np.quantile(_log_likelihoods(mixture, beats), self.outlier_share)
        return SinusModel(mixture=mixture, limit=limit)

    def upgrade(self, state: Any) -> SinusModel | None:
        if isinstance(state["mixture"], dict):
            return None
        return SinusModel(mixture=_mixture_of(state["mixture"]), limit=state["limit"])

    def transform(self, state: SinusModel, table: afx.Table) -> afx.Columns:
        column = table.sequences["p_waves"]
        beats = np.concatenate([column[row] for row in range(len(column))], dtype=float)
        absent = _log_likelihoods(state["mixture"], beats) < state["limit"]
        firsts = np.cumsum(column.lengths) - column.lengths
        return {"p_wave_absent": np.add.reduceat(absent.astype(float), firsts) / column.lengths}


def _mixture_of(fitted: GaussianMixture) -> Mixture:
    return Mixture(
        weights=fitted.weights_, means=fitted.means_, whiteners=fitted.precisions_cholesky_
    )


def _log_likelihoods(mixture: Mixture, beats: afx.Array) -> afx.Array:
    logs = []
    for mean, whitener in zip(mixture["means"], mixture["whiteners"], strict=True):
        squared_distances = np.square(beats @ whitener - mean @ whitener).sum(axis=1)
        log_volume = np.log(whitener.diagonal()).sum()
        logs.append(-0.5 * (len(mean) * np.log(2 * np.pi) + squared_distances) + log_volume)
    return np.asarray(logsumexp(np.column_stack(logs) + np.log(mixture["weights"]), axis=1))
