"""Support vector machines with polynomial kernels."""

import warnings
from dataclasses import dataclass
from typing import ClassVar

from pydantic import PositiveFloat, PositiveInt
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import afx

# Overlapping classes can keep the solver busy for hours over the last digits.
_MOST_ITERATIONS = 2_000_000


@dataclass(frozen=True)
class QuadraticSvm(afx.SklearnClassifier):
    """SVM with the kernel (1 + x.y/features)^2, on standardised features (Paithane et al. 2020).

    Fitting time grows with the square of the rows, so a large fold is sampled, and the run says so.
    Probabilities are a logistic function of the margin, and are not calibrated.
    """

    c: PositiveFloat = 1.0
    balanced: bool = False
    """Weigh the classes equally."""
    max_rows: PositiveInt | None = 20_000

    degree: ClassVar[int] = 2

    def estimator(self) -> Pipeline:
        svm = SVC(
            C=self.c,
            kernel="poly",
            degree=self.degree,
            gamma="auto",
            coef0=1.0,
            class_weight="balanced" if self.balanced else None,
            max_iter=_MOST_ITERATIONS,
        )
        return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), svm)

    def fit(self, training: afx.Training) -> afx.EstimatorState:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            state = super().fit(training)
        if state["estimator"][-1].fit_status_:
            afx.note("the SVM stopped before it converged; a smaller classifier.c converges sooner")
        return state


@dataclass(frozen=True)
class CubicSvm(QuadraticSvm):
    """SVM with the kernel (1 + x.y/features)^3; otherwise as quadratic_svm."""

    degree: ClassVar[int] = 3
