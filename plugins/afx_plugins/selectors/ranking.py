"""Selectors that rank the features, and keep the best."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

import afx
from afx_plugins.features.series import count_values, ratio
from afx_plugins.features.shannon import entropy_bits
from afx_plugins.scaling import fit_scaling, standardised


@dataclass(frozen=True, kw_only=True)
class _Ranking(ABC):
    keep: PositiveInt = 10
    """How many features to keep."""
    max_rows: PositiveInt | None = 50_000
    """Rank on a seeded sample of this many rows."""

    thread_safe = True

    @abstractmethod
    def best(self, values: afx.Array, labels: afx.Array, seed: int) -> afx.Array:
        """The places of the best columns, best first. Each column is standardised, and varies."""

    def fit(self, training: afx.Training) -> list[str]:
        training = training.sample(self.max_rows)
        names, values = np.array(training.table.names), training.table.values
        values = standardised(values, fit_scaling(values))
        varies = np.ptp(values, axis=0) > 0
        if not varies.any():
            raise afx.AfxError(
                "every feature is constant in a training fold, so none can be chosen"
            )
        if varies.sum() <= self.keep:
            afx.note(f"selector.keep={self.keep} keeps all {varies.sum()} features that vary")
        best = self.best(values[:, varies], training.labels, training.seed)[: self.keep]
        return list(map(str, names[varies][best]))

    def transform(self, state: list[str], table: afx.Table) -> afx.Columns:
        return dict(zip(state, table.select(state).values.T, strict=True))


@dataclass(frozen=True, kw_only=True)
class Anova(_Ranking):
    """Keeps the features with the largest F of a one-way analysis of variance.

    With two classes, this is the ranking by Student's t. A missing value counts as the mean.
    """

    def best(self, values: afx.Array, labels: afx.Array, seed: int) -> afx.Array:
        # F grows with the share of the variance that lies between the classes, which is never
        # infinite.
        groups = [values[labels == label] for label in np.unique(labels)]
        between = sum(len(group) * group.mean(axis=0) ** 2 for group in groups)
        return np.argsort(-ratio(np.asarray(between), (values**2).sum(axis=0)), kind="stable")


@dataclass(frozen=True, kw_only=True)
class MutualInformation(_Ranking):
    """Keeps the features that have the most mutual information with the class.

    scikit-learn estimates it from nearest neighbours (Ross 2014), so a feature whose classes differ
    in spread alone counts too. A missing value counts as the mean.
    """

    references = ("ross2014", "pedregosa2011")

    def best(self, values: afx.Array, labels: afx.Array, seed: int) -> afx.Array:
        from sklearn.feature_selection import mutual_info_classif

        return np.argsort(-mutual_info_classif(values, labels, random_state=seed), kind="stable")


@dataclass(frozen=True, kw_only=True)
class Mrmr(_Ranking):
    """Minimum redundancy, maximum relevance (Peng et al. 2005): features that add to each other.

    Each next one has the largest mutual information with the class, less its mean mutual
    information with those chosen before. For this, each feature is cut into bins at its quantiles.
    A missing value counts as the mean.
    """

    bins: Annotated[int, Field(ge=2, le=32)] = 3

    references = ("peng2005",)

    def best(self, values: afx.Array, labels: afx.Array, seed: int) -> afx.Array:
        codes = np.array([self._binned(column) for column in values.T])
        relevance, redundancy = self._information(codes, labels), np.zeros(len(codes))
        chosen: list[int] = []
        while len(chosen) < min(self.keep, len(codes)):
            scores = relevance - redundancy / max(1, len(chosen))
            scores[chosen] = -np.inf
            chosen.append(int(scores.argmax()))
            redundancy += self._information(codes, codes[chosen[-1]])
        return np.array(chosen)

    def _binned(self, column: afx.Array) -> afx.Array:
        # A value that many rows share may span several quantiles. Its mean rank gives it one bin.
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks = (counts.cumsum() - counts / 2) / len(column)
        return np.asarray((ranks * self.bins).astype(np.int64)[places])

    def _information(self, codes: afx.Array, other: afx.Array) -> afx.Array:
        """The mutual information of each row of codes with another, in bits."""
        kinds = int(other.max()) + 1
        joint = count_values(codes * kinds + other, self.bins * kinds)
        apart = entropy_bits(count_values(codes, self.bins)) + entropy_bits(np.bincount(other))
        return np.asarray(apart - entropy_bits(joint))
