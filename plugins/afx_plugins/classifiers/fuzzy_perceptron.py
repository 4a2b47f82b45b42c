import warnings
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypedDict

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import expit, softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import afx
from afx_plugins.classifiers.fuzzy_c_means import fuzzy_centres
from afx_plugins.classifiers.saved_as_arrays import (
    Preparation,
    SavedAsArrays,
    preparation_of,
    prepared,
)


class Perceptron(TypedDict):
    preparation: Preparation
    weights: list[afx.Array]
    """The hidden layer's, then the output's."""
    biases: list[afx.Array]


@dataclass(frozen=True)
class FuzzyPerceptron(SavedAsArrays):
    """A perceptron trained on fuzzy c-means centres of the rows, after Ozbay et al. (2006).

    The original tells ten rhythms apart; here the classes are the task's. Assumed: each class is
    clustered alone, in the features' own units, into equally many centres, so the classes weigh
    the same; the fuzziness; and one sigmoid layer on standardised inputs, whose back-propagated
    gradients drive L-BFGS for at most 200 steps.
    """

    centres: PositiveInt = 50
    """For each class."""
    fuzziness: Annotated[float, Field(gt=1)] = 1.5
    """The exponent m. At the customary 2, many centres of 200-sample beats coincide."""
    hidden: PositiveInt = 30
    max_rows: PositiveInt | None = 10_000
    """Cluster a seeded sample of this many rows."""

    references = ("ozbay2006", "bezdek1981", "pedregosa2011")

    def estimator(self) -> Pipeline:
        network = MLPClassifier((self.hidden,), "logistic", solver="lbfgs", max_iter=200)
        return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), network)

    def fit(self, training: afx.Training) -> afx.EstimatorState:
        if self.max_rows and len(training) > self.max_rows:
            afx.note(
                f"fitted on a sample of {self.max_rows:,} rows; classifier.max_rows sets its size"
            )
        centres = self._centres(training.sample(self.max_rows))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            return super().fit(centres)

    def _arrays(self, estimator: Any) -> Perceptron:
        _, network = estimator.steps[-1]
        return Perceptron(
            preparation=preparation_of(estimator),
            weights=network.coefs_,
            biases=network.intercepts_,
        )

    def _probabilities(self, arrays: Perceptron, values: afx.Array) -> afx.Array:
        weights, biases = arrays["weights"], arrays["biases"]
        hidden = expit(prepared(values, arrays["preparation"]) @ weights[0] + biases[0])
        logits = hidden @ weights[1] + biases[1]
        # Two classes have one output, for the second.
        if logits.shape[1] == 1:
            return np.column_stack([1 - expit(logits), expit(logits)])
        return np.asarray(softmax(logits, axis=1))

    def _centres(self, training: afx.Training) -> afx.Training:
        """A training set with centres in place of rows. A centre belongs to no one subject."""
        imputer = SimpleImputer(keep_empty_features=True)
        values = imputer.fit_transform(training.table.values.astype(float))
        centres, labels = [], []
        for label in np.unique(training.labels):
            rows = values[training.labels == label]
            clusters = min(self.centres, len(rows))
            centres.append(fuzzy_centres(rows, clusters, self.fuzziness, training.seed))
            labels += [label] * clusters
        columns = dict(zip(training.table.names, np.concatenate(centres).T, strict=True))
        return replace(
            training,
            table=afx.Table.of(columns),
            labels=np.array(labels),
            subjects=np.arange(len(labels)),
        )
