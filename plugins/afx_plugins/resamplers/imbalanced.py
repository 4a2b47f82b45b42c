"""Resamplers from imbalanced-learn."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from imblearn.over_sampling import SMOTE
from pydantic import Field, PositiveInt

import afx
from afx_plugins.estimators import NamedEstimator, seeded
from afx_plugins.scaling import fit_scaling, standardised


@dataclass(frozen=True, kw_only=True)
class _Sampling:
    max_rows: PositiveInt | None = 100_000
    """Begin from a seeded sample of this many rows, since the time that it takes to find neighbours
    grows with their square."""

    def _sampled(self, training: afx.Training) -> afx.Training:
        if self.max_rows and len(training) > self.max_rows:
            afx.note(f"resampled from {self.max_rows:,} rows; resampler.max_rows sets their number")
        return training.sample(self.max_rows)


@dataclass(frozen=True, kw_only=True)
class Smote(_Sampling):
    """SMOTE (Chawla et al. 2002): adds synthetic rows between neighbours of a rare class.

    Neighbours are sought among standardised features, in which a missing value counts as the mean.
    It needs the `toolbox` extra.
    """

    ratio: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Each class gets at least this many rows for each row of the commonest."""
    neighbours: PositiveInt = 5
    """Fewer are used if a class is too small for them."""

    references = ("chawla2002", "lemaitre2017")
    thread_safe = True

    def resample(self, training: afx.Training) -> afx.Training:
        training = self._sampled(training)
        counts = np.bincount(training.labels)
        wanted = round(self.ratio * counts.max())
        if (counts == 1).any():
            afx.note("a class has a single training row, between which SMOTE can add none")
        rare = np.flatnonzero((counts > 1) & (counts < wanted)).tolist()
        if not rare:
            return training
        neighbours = min(self.neighbours, counts[rare].min() - 1)
        smote = SMOTE(sampling_strategy=dict.fromkeys(rare, wanted), k_neighbors=int(neighbours))
        return _resampled(training, smote)


@dataclass(frozen=True, kw_only=True)
class Estimator(_Sampling, NamedEstimator):
    """Any sampler of imbalanced-learn. From Python, pass the sampler itself.

    It gets standardised features, in which a missing value counts as the mean, and its
    `random_state` is set from the run's seed. It needs the `toolbox` extra.
    """

    target: str | type = "imblearn.over_sampling.RandomOverSampler"
    """Its class, with the module that it is imported from."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """For its constructor, as in `+resampler.arguments.sampling_strategy=0.5`."""

    references = ("lemaitre2017",)

    def resample(self, training: afx.Training) -> afx.Training:
        sampler = self.estimator()
        if not hasattr(sampler, "fit_resample"):
            raise afx.UsageError(f"{type(sampler).__name__} is no sampler: it lacks `fit_resample`")
        return _resampled(self._sampled(training), sampler)


def _resampled(training: afx.Training, sampler: Any) -> afx.Training:
    """Applies a sampler. A row that comes back unchanged keeps its subject; the rest are new."""
    scaling = fit_scaling(training.table.values)
    given = standardised(training.table.values, scaling)
    try:
        values, labels = seeded(sampler, training.seed).fit_resample(given, training.labels)
    except (ValueError, RuntimeError) as error:
        raise afx.AfxError(f"{type(sampler).__name__} cannot resample a fold: {error}") from error
    places = _places_in(given, training.labels, values, labels)
    is_new = places < 0
    new_values = values[is_new] * scaling["deviations"] + scaling["means"]
    return training.take(places[~is_new]).with_rows(new_values, labels[is_new])


def _places_in(
    given: afx.Array, given_labels: afx.Array, values: afx.Array, labels: afx.Array
) -> afx.Array:
    """Each row's place among the given ones, or -1. Equal rows are handed out in turn."""
    known: dict[bytes, deque[int]] = defaultdict(deque)
    for place, row in enumerate(np.column_stack([given, given_labels])):
        known[row.tobytes()].append(place)
    places = np.full(len(values), -1)
    for number, row in enumerate(np.column_stack([values, labels])):
        if equals := known.get(row.tobytes()):
            places[number] = equals[0]
            equals.rotate(-1)
    return places
