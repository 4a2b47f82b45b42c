import warnings
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from scipy.special import softmax

import afx
from afx_plugins.scaling import Scaling, fit_scaling, standardised

_MOST_ITERATIONS = 1000


class LinearModel(TypedDict):
    scaling: Scaling
    weights: afx.Array
    """(classes, features), for standardised features."""
    intercepts: afx.Array
    """Minus infinity for a class that training lacked."""


@dataclass(frozen=True)
class LogisticRegression:
    """Logistic regression with an L2 penalty, on features standardised in the training fold.

    A missing or infinite value counts as the fold's mean. With more than two classes the model is
    multinomial. It is saved as plain arrays, and predicts without scikit-learn.
    """

    c: PositiveFloat = 1.0
    """Smaller regularises more."""
    balanced: bool = False
    """Weigh the classes equally."""
    max_rows: PositiveInt | None = 500_000
    """Fit on a seeded sample of this many rows, which bounds the memory."""

    references = ("pedregosa2011",)

    def fit(self, training: afx.Training) -> LinearModel:
        if self.max_rows and len(training) > self.max_rows:
            afx.note(
                f"fitted on a sample of {self.max_rows:,} rows; classifier.max_rows sets its size"
            )
        training = training.sample(self.max_rows)
        values = training.table.values
        scaling = fit_scaling(values)
        weights = np.zeros((len(training.classes), values.shape[1]))
        intercepts = np.full(len(training.classes), -np.inf)
        present = np.unique(training.labels)
        intercepts[present] = 0.0
        if len(present) > 1:
            # Of two classes, scikit-learn gives only the second's log odds against the first.
            fitted = present[1:] if len(present) == 2 else present
            weights[fitted], intercepts[fitted] = self._solve(
                standardised(values, scaling), training.labels
            )
        return LinearModel(scaling=scaling, weights=weights, intercepts=intercepts)

    def predict(self, state: LinearModel, table: afx.Table) -> afx.Array:
        values = standardised(table.values, state["scaling"])
        return np.asarray(softmax(values @ state["weights"].T + state["intercepts"], axis=1))

    def _solve(self, values: afx.Array, labels: afx.Array) -> tuple[afx.Array, afx.Array]:
        from sklearn import exceptions, linear_model

        model = linear_model.LogisticRegression(
            C=self.c, class_weight="balanced" if self.balanced else None, max_iter=_MOST_ITERATIONS
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", exceptions.ConvergenceWarning)
            model.fit(values, labels)
        if model.n_iter_.max() >= _MOST_ITERATIONS:
            afx.note("logistic regression stopped before it converged; try a smaller classifier.c")
        return model.coef_, model.intercept_
