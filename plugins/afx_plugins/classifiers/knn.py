"""Nearest-neighbour classifiers."""

from dataclasses import dataclass, replace
from typing import Any

from pydantic import PositiveInt
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

import afx


@dataclass(frozen=True)
class WeightedKnn(afx.SklearnClassifier):
    """The k nearest standardised rows vote by inverse distance (Paithane 2020; k assumed)."""

    k: PositiveInt = 10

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


@dataclass(frozen=True)
class CosineKnn(WeightedKnn):
    """The k standardised rows nearest in angle vote equally (Paithane et al. 2020; k assumed)."""

    def _vote(self) -> list[Any]:
        # Distance between unit vectors orders neighbours as the angle does, and suits a k-d tree.
        return [Normalizer(), KNeighborsClassifier(self.k)]
