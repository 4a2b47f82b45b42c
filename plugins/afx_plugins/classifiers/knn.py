"""Nearest-neighbour classifiers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
from pydantic import PositiveInt
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

import afx
from afx_plugins.classifiers.saved_as_arrays import (
    Preparation,
    SavedAsArrays,
    preparation_of,
    prepared,
)


class Neighbours(TypedDict):
    preparation: Preparation
    rows: afx.Array
    """The training rows, as the vote sees them."""
    labels: afx.Array


@dataclass(frozen=True)
class WeightedKnn(SavedAsArrays):
    """The k nearest standardised rows vote by inverse distance (Paithane 2020; k assumed)."""

    k: PositiveInt = 10

    references = ("paithane2020", "pedregosa2011")

    def estimator(self) -> Pipeline:
        return make_pipeline(
            SimpleImputer(keep_empty_features=True), StandardScaler(), *self._vote()
        )

    def _vote(self) -> list[Any]:
        return [KNeighborsClassifier(self.k, weights="distance")]

    def fit(self, training: afx.Training) -> afx.EstimatorState:
        if len(training) < self.k:
            afx.note(f"fewer training rows than k={self.k}: all of them vote")
            return replace(self, k=len(training)).fit(training)
        return super().fit(training)

    def _arrays(self, estimator: Any) -> Neighbours:
        _, vote = estimator.steps[-1]
        return Neighbours(preparation=preparation_of(estimator), rows=vote._fit_X, labels=vote._y)

    def _probabilities(self, arrays: Neighbours, values: afx.Array) -> afx.Array:
        values = prepared(values, arrays["preparation"])
        for step in self._vote()[:-1]:
            values = step.fit_transform(values)
        return np.asarray(self._index(arrays).predict_proba(values))

    def _index(self, arrays: Neighbours) -> KNeighborsClassifier:
        """Building it takes longer than judging a recording, so the latest is kept."""
        rows, index = self._latest_index or (None, None)
        if rows is not arrays["rows"]:
            rows = arrays["rows"]
            index = self._vote()[-1].set_params(n_neighbors=min(self.k, len(rows)))
            self._latest_index[:] = rows, index.fit(rows, arrays["labels"])
        return index

    @cached_property
    def _latest_index(self) -> list[Any]:
        return []


@dataclass(frozen=True)
class CosineKnn(WeightedKnn):
    """The k standardised rows nearest in angle vote equally (Paithane et al. 2020; k assumed)."""

    def _vote(self) -> list[Any]:
        # Distance between unit vectors orders neighbours as the angle does, and suits a k-d tree.
        return [Normalizer(), KNeighborsClassifier(self.k)]
