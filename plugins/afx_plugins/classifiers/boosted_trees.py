import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, ClassVar, TypedDict

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from scipy.special import softmax

import afx
from afx_plugins.classifiers import trees

if TYPE_CHECKING:
    from lightgbm import Booster

_FEWEST_TO_SPLIT = 1000
_SMALLEST_POOL = 32

_FIXED_SETTINGS = {
    "max_bin": 63,
    # Otherwise a small table's neighbouring values could not be told apart.
    "min_data_in_bin": 1,
    # Far beyond any useful tree, and within Python's limit on recursion, which the export uses.
    "max_depth": 200,
    # OpenMP's threads spin while they wait for each other, which stalls a fit beside a busy core.
    # A fit releases the GIL, so several can run side by side instead.
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "verbosity": -1,
}


class State(TypedDict):
    trees: trees.Trees
    sharpness: float
    """The factor on the logits that calibrates them."""


@dataclass(frozen=True)
class BoostedTrees:
    """Gradient-boosted trees with calibrated probabilities. Missing values are allowed.

    LightGBM grows the trees, on one thread. They are saved as plain arrays, and predict without it.
    """

    rounds: PositiveInt = 250
    learning_rate: PositiveFloat = 0.04
    leaves: Annotated[int, Field(ge=2, le=4096)] = 16
    min_leaf: PositiveInt = 15
    """The fewest rows in a leaf, as LightGBM estimates them: a doubtful row counts for more."""
    l2: NonNegativeFloat = 3.0
    feature_share: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The share of features that each split may choose from. In a wide table, a tree's splits draw
    theirs from a random pool half as large again, of at least 32."""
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
    length_power: Annotated[float, Field(ge=0, le=1)] = 1.0
    """In that sample each subject has rows by their number to this power: 0 all alike."""
    skip_repeats: bool = False
    """Learn once from neighbouring rows that are the same, as a strip's parts may be."""

    thread_safe: ClassVar[bool] = True
    references = ("ke2017",)

    def fit(self, training: afx.Training) -> State:
        if self.skip_repeats:
            is_new = _is_new(training.table.values) | (np.diff(training.labels, prepend=-1) != 0)
            training = training.take(np.flatnonzero(is_new))
        training = training.sample(self.max_rows, self.length_power)
        names, classes = training.table.names, len(training.classes)
        present = np.unique(training.labels)
        sharpness, kept = 1.0, list(range(len(names)))
        if (self.calibrate or self.keep_features) and (parts := _inner_parts(training)):
            fitting, held_out = parts
            first = self._grow(fitting)
            if self.calibrate:
                trial = trees.export(first, present, classes, kept)
                logits = trees.logits(trial, held_out.table.values)
                sharpness = _best_sharpness(logits, held_out.labels)
                training.log("sharpness", sharpness, 0)
            by_gain = np.argsort(-first.feature_importance("gain"), kind="stable")
            kept = sorted(by_gain[: self.keep_features].tolist())
        table = training.table.select([names[place] for place in kept])
        grown = trees.export(self._grow(replace(training, table=table)), present, classes, kept)
        counts = np.bincount(training.labels, minlength=classes).clip(1)
        grown["baseline"] -= self.favour_rare * np.log(counts) / sharpness
        return {"trees": grown, "sharpness": sharpness}

    def predict(self, state: State, table: afx.Table) -> afx.Array:
        is_new = _is_new(values := table.values)
        logits = trees.logits(state["trees"], values[is_new])[np.cumsum(is_new) - 1]
        return np.asarray(softmax(state["sharpness"] * logits, axis=1))

    def _grow(self, training: afx.Training) -> "Booster":
        # Imported here: it takes a second, and predicting does not need it.
        try:
            import lightgbm
        except OSError as error:
            raise afx.AfxError(
                "LightGBM cannot load. To train, it needs an OpenMP runtime: apt install libgomp1, "
                f"dnf install libgomp, or on macOS brew install libomp ({error})"
            ) from None

        present, labels = np.unique(training.labels, return_inverse=True)
        values = training.table.values
        features = values.shape[1]
        settings = {
            **_FIXED_SETTINGS,
            **self._loss_settings(len(present)),
            **self._sampling_settings(features),
            "num_leaves": self.leaves,
            "min_data_in_leaf": min(self.min_leaf, max(1, len(training) // 20)),
            "seed": training.seed % 2**31,
        }
        if self.monotone and len(training.classes) == 2:
            towards_af = 1 if training.classes[1] == "af" else -1
            settings["monotone_constraints"] = [towards_af] * features
        rows = lightgbm.Dataset(values, labels)
        return lightgbm.train(settings, rows, self.rounds, keep_training_booster=True)

    def _loss_settings(self, classes: int) -> dict[str, object]:
        if classes <= 2:
            return {
                "objective": "binary",
                "learning_rate": self.learning_rate,
                "lambda_l2": self.l2,
            }
        # LightGBM inflates the loss's curvature by this factor. Inflating both options undoes it.
        inflation = classes / (classes - 1)
        return {
            "objective": "multiclass",
            "num_class": classes,
            "learning_rate": inflation * self.learning_rate,
            "lambda_l2": inflation * self.l2,
        }

    def _sampling_settings(self, features: int) -> dict[str, object]:
        """LightGBM scores all of a tree's features at each split, even those it may not choose.

        A pool for each tree makes the fit on rhythm_morphology's table three times as fast.
        """
        for_split = math.ceil(self.feature_share * features)
        pool = min(features, max(_SMALLEST_POOL, math.ceil(1.5 * for_split)))
        return {"feature_fraction": pool / features, "feature_fraction_bynode": for_split / pool}


def _is_new(values: afx.Array) -> afx.Array:
    """Marks the rows that differ from the row before."""
    bits = values.view(np.uint32)  # As numbers, two missing values would differ.
    is_new = np.ones(len(values), dtype=bool)
    is_new[1:] = (bits[1:] != bits[:-1]).any(axis=1)
    return is_new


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
