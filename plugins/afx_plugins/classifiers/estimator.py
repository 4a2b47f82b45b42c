from dataclasses import dataclass

import afx
from afx_plugins.estimators import NamedEstimator


@dataclass(frozen=True, kw_only=True)
class Estimator(NamedEstimator, afx.SklearnClassifier):
    """Any scikit-learn classifier or pipeline. From Python, pass the estimator itself.

    Its `random_state` is set from the run's seed. It is saved with skops, so the saved model may
    need the same version of scikit-learn.
    """

    target: str | type = "sklearn.naive_bayes.GaussianNB"
    """Its class, with the module that it is imported from."""

    references = ("pedregosa2011",)
