from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from scipy.special import softmax

import afx
from afx_plugins.classifiers import trees

_FEWEST_TO_SPLIT = 1000


@dataclass(frozen=True)
class BoostedTrees:
    """Gradient-boosted trees with calibrated probabilities. Missing values are allowed.

    The trees are saved as plain arrays, so a saved model needs no particular scikit-learn.
    """

    rounds: PositiveInt = 250
    learning_rate: PositiveFloat = 0.04
    leaves: Annotated[int, Field(ge=2, le=4096)] = 16
    min_leaf: PositiveInt = 15
    l2: NonNegativeFloat = 3.0
    feature_share: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The share of features that each split may choose from."""
    monotone: bool = False
    """Let no feature's rise make AF less likely. It holds in tasks of two classes only."""
    calibrate: bool = True
    """Scale the logits to suit subjects held out of a first fit. Needs 1,000 rows."""
    keep_features: PositiveInt | None = None
    """Keep only this many features, those that gained most in that first fit."""
    favour_rare: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Multiply each class's odds by its rarity to this power. It trades calibration for F1."""
    max_rows: PositiveInt | None = 500_000
    """Fit on a seeded sample of this many rows."""

    def fit(self, training: afx.Training) -> dict[str, Any]:
        training = training.sample(self.max_rows)
        sharpness, names = 1.0, training.table.names
        if (self.calibrate or self.keep_features) and (parts := _inner_parts(training)):
            fitting, held_out = parts
            first = self._grow(fitting)
            if self.calibrate:
                logits = trees.logits(
                    trees.export(first, len(training.classes)), held_out.table.values
                )
                sharpness = _best_sharpness(logits, held_out.labels)
                training.log("sharpness", sharpness, 0)
            best = np.argsort(-trees.gains(first), kind="stable")[: self.keep_features]
            names = [names[place] for place in sorted(best)]
        model = self._grow(replace(training, table=training.table.select(names)))
        grown = trees.export(
            model, len(training.classes), [training.table.names.index(n) for n in names]
        )
        counts = np.bincount(training.labels, minlength=len(training.classes)).clip(1)
        grown["baseline"] -= self.favour_rare * np.log(counts) / sharpness
        return {"trees": grown, "sharpness": sharpness}

    def predict(self, state: dict[str, Any], table: afx.Table) -> afx.Array:
        logits = trees.logits(state["trees"], table.values)
        return np.asarray(softmax(state["sharpness"] * logits, axis=1))

    def _grow(self, training: afx.Training) -> Any:
        # Imported here: predicting needs neither.
        from sklearn.ensemble import HistGradientBoostingClassifier
        from threadpoolctl import threadpool_limits

        towards_af = 2 * training.classes.index("af") - 1
        monotone = self.monotone and len(training.classes) == 2
        model = HistGradientBoostingClassifier(
            monotonic_cst=[towards_af] * len(training.table.names) if monotone else None,
            max_iter=self.rounds,
            learning_rate=self.learning_rate,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=min(self.min_leaf, max(1, len(training) // 20)),
            l2_regularization=self.l2,
            max_features=self.feature_share,
            max_bins=63,
            # Its own early stopping would split rows without regard to subjects.
            early_stopping=False,
            random_state=training.seed,
        )
        values = training.table.values
        values[:, np.isnan(values).all(axis=0)] = 0
        with threadpool_limits(training.workers):
            return model.fit(values, training.labels)


def _inner_parts(training: afx.Training) -> tuple[afx.Training, afx.Training] | None:
    """Rows for a first fit and other subjects' rows to judge it by, if there are enough."""
    if len(training) < _FEWEST_TO_SPLIT or not np.ptp(training.subjects):
        return None
    fitting, held_out = training.split(0.25)
    return (fitting, held_out) if set(fitting.labels) == set(training.labels) else None


def _best_sharpness(logits: afx.Array, labels: afx.Array) -> float:
    """Temperature scaling, as a factor. It changes no prediction's class."""

    def loss(factor: float) -> float:
        return float(
            -np.log(softmax(factor * logits, axis=1)[np.arange(len(labels)), labels] + 1e-12).mean()
        )

    return float(min(np.geomspace(0.4, 1.6, 57), key=loss))
