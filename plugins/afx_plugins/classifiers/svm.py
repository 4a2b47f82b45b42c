"""Support vector machines with polynomial and Gaussian kernels."""

import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, TypedDict

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import afx
from afx_plugins.classifiers.saved_as_arrays import (
    Preparation,
    SavedAsArrays,
    preparation_of,
    prepared,
)

# Overlapping classes can keep the solver busy for hours over the last digits.
_MOST_ITERATIONS = 2_000_000
_KERNEL_VALUES = 2**22
"""How many are held at once."""


class Machines(TypedDict):
    """One machine for each pair of classes. Its margin is positive on the second class's side."""

    preparation: Preparation
    vectors: afx.Array
    weights: afx.Array
    """(vectors, pairs)"""
    intercepts: afx.Array
    classes: int


@dataclass(frozen=True)
class QuadraticSvm(SavedAsArrays):
    """SVM with the kernel (1 + x.y/features)^2, on standardised features (Paithane et al. 2020).

    Fitting time grows with the square of the rows, so a large fold is sampled, and the run says so.
    Probabilities are a logistic function of the margin, and are not calibrated.
    """

    c: PositiveFloat = 1.0
    balanced: bool = False
    """Weigh the classes equally."""
    max_rows: PositiveInt | None = 20_000

    degree: ClassVar[int] = 2
    references: ClassVar[tuple[str, ...]] = ("paithane2020", "pedregosa2011")

    def estimator(self) -> Pipeline:
        svm = SVC(
            C=self.c,
            class_weight="balanced" if self.balanced else None,
            max_iter=_MOST_ITERATIONS,
            **self._kernel_options(),
        )
        return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), svm)

    def _kernel_options(self) -> dict[str, Any]:
        return {"kernel": "poly", "degree": self.degree, "gamma": "auto", "coef0": 1.0}

    def _kernel(self, rows: afx.Array, vectors: afx.Array) -> afx.Array:
        return np.asarray((1 + rows @ vectors.T / rows.shape[1]) ** self.degree)

    def fit(self, training: afx.Training) -> afx.EstimatorState:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            state = super().fit(training)
        if state["estimator"][-1].fit_status_:
            afx.note("the SVM stopped before it converged; a smaller classifier.c converges sooner")
        return state

    def _arrays(self, estimator: Any) -> Machines:
        _, svm = estimator.steps[-1]
        classes = len(svm.classes_)
        owners = np.repeat(np.arange(classes), svm._n_support)
        # A vector has a coefficient against each class but its own.
        weights = [
            (owners == first) * svm.dual_coef_[second - 1]
            + (owners == second) * svm.dual_coef_[first]
            for first, second in combinations(range(classes), 2)
        ]
        # scikit-learn's margins favour the first of a pair, unless there are only two classes.
        sign = 1 if classes == 2 else -1
        return Machines(
            preparation=preparation_of(estimator),
            vectors=svm.support_vectors_,
            weights=sign * np.column_stack(weights),
            intercepts=sign * svm.intercept_,
            classes=classes,
        )

    def _probabilities(self, arrays: Machines, values: afx.Array) -> afx.Array:
        rows, vectors = prepared(values, arrays["preparation"]), arrays["vectors"]
        margins = [
            self._kernel(part, vectors) @ arrays["weights"]
            for part in np.array_split(rows, 1 + len(rows) * len(vectors) // _KERNEL_VALUES)
        ]
        scores = _scores(np.concatenate(margins) + arrays["intercepts"], arrays["classes"])
        return np.asarray(softmax(scores, axis=1))


@dataclass(frozen=True)
class CubicSvm(QuadraticSvm):
    """SVM with the kernel (1 + x.y/features)^3; otherwise as quadratic_svm."""

    degree: ClassVar[int] = 3


@dataclass(frozen=True)
class RbfSvm(QuadraticSvm):
    """SVM with the Gaussian (RBF) kernel exp(-gamma |x - y|^2); otherwise as quadratic_svm."""

    gamma: PositiveFloat | None = None
    """By default 1/features."""

    references = ("cortes1995", "pedregosa2011")

    def _kernel_options(self) -> dict[str, Any]:
        return {"kernel": "rbf", "gamma": self.gamma or "auto"}

    def _kernel(self, rows: afx.Array, vectors: afx.Array) -> afx.Array:
        gamma = self.gamma or 1 / rows.shape[1]
        return np.asarray(np.exp(-gamma * cdist(rows, vectors, "sqeuclidean")))


def _scores(margins: afx.Array, classes: int) -> afx.Array:
    """Each class's, as in SVC.decision_function: its votes, with ties broken by its margins."""
    if classes == 2:
        return np.column_stack([np.zeros(len(margins)), margins])
    votes, totals = np.zeros((2, len(margins), classes))
    for margin, (first, second) in zip(margins.T, combinations(range(classes), 2), strict=True):
        votes[:, first] += margin <= 0
        votes[:, second] += margin > 0
        totals[:, first] -= margin
        totals[:, second] += margin
    # Below a third, so that it cannot make up for a vote.
    return np.asarray(votes + totals / (3 * (np.abs(totals) + 1)))
