"""A scikit-learn estimator as a classifier plugin."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from pydantic import PositiveInt
from scipy.special import softmax

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.notes import note


class EstimatorState(TypedDict):
    """What an `SklearnClassifier` has learnt."""

    estimator: Any
    """Fitted. scikit-learn has no type that all estimators share."""
    classes: int
    """How many the task has; the estimator may have met fewer."""


@dataclass(frozen=True, kw_only=True)
class SklearnClassifier(ABC):
    """A base for classifiers that wrap a scikit-learn estimator.

    Subclasses give `estimator`; seeding, cores, fitting and saving are done here.
    """

    max_rows: PositiveInt | None = None
    """Fit on a seeded sample of this many rows."""

    @abstractmethod
    def estimator(self) -> Any:
        """A new, unfitted estimator or pipeline."""

    def fit(self, training: Training) -> EstimatorState:
        if self.max_rows and len(training) > self.max_rows:
            note(f"fitted on a sample of {self.max_rows:,} rows; classifier.max_rows sets its size")
        training = training.sample(self.max_rows)
        estimator = self.estimator()
        _set_all(estimator, "random_state", training.seed)
        # Only ensembles gain from cores in `fit`; some other estimators warn of the option.
        parallel = "n_estimators" in estimator.get_params()
        if parallel:
            _set_all(estimator, "n_jobs", training.workers)
        estimator.fit(training.table.values, training.labels)
        if parallel:
            # Threads would add up the trees' votes in an order that differs from run to run.
            _set_all(estimator, "n_jobs", None)
        return EstimatorState(estimator=estimator, classes=len(training.classes))

    def predict(self, state: EstimatorState, table: Table) -> Array:
        estimator, values = state["estimator"], table.values
        probabilities = np.zeros((len(table), state["classes"]))
        if hasattr(estimator, "predict_proba"):
            probabilities[:, estimator.classes_] = estimator.predict_proba(values)
        elif hasattr(estimator, "decision_function"):
            margins = estimator.decision_function(values)
            margins = margins if margins.ndim == 2 else np.column_stack([0 * margins, margins])
            probabilities[:, estimator.classes_] = softmax(margins, axis=1)
        else:
            probabilities[np.arange(len(table)), estimator.predict(values)] = 1
        return probabilities


def is_estimator(thing: object) -> bool:
    """Tells whether an object is a bare scikit-learn estimator, and no plugin."""
    return not isinstance(thing, type) and hasattr(thing, "get_params")


def _set_all(estimator: Any, option: str, value: int | None) -> None:
    names = [name for name in estimator.get_params() if name.rpartition("__")[2] == option]
    estimator.set_params(**dict.fromkeys(names, value))
