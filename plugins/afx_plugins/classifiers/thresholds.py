"""Classifiers that compare features with limits.

Their probabilities rank segments by the distance from the limit, and are not calibrated. In a task
of more than two classes, whatever is not AF goes to the commonest other class.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

import afx


@dataclass(frozen=True)
class FixedThreshold:
    """AF where one feature reaches a given threshold. Nothing is learnt."""

    feature: str | None = None
    """May be left out if there is only one."""
    threshold: float = 0.0
    af_above: bool = True

    learns = False

    def fit(self, training: afx.Training) -> dict[str, Any]:
        names = training.table.names
        if self.feature is None and len(names) != 1:
            raise afx.UsageError(f"set classifier.feature to one of {', '.join(names[:12])}")
        limits = (self.threshold, None) if self.af_above else (None, self.threshold)
        return _rule(training, {self.feature or names[0]: limits})

    def predict(self, state: dict[str, Any], table: afx.Table) -> afx.Array:
        return _apply(state, table)


@dataclass(frozen=True)
class Threshold:
    """One threshold on one feature, with its side, fitted on the training fold.

    `qroc` is Sharma's (2016) quasi-ROC area, 1 - FPR (1 - TPR). That is 1 for any threshold with no
    false alarm or no miss, so its largest value lies at an extreme; ties go to Youden's index.
    """

    feature: str | None = None
    """By default the one that does best on the training fold."""
    criterion: Literal["youden", "qroc"] = "youden"

    def fit(self, training: afx.Training) -> dict[str, Any]:
        names, is_af = [self.feature] if self.feature else training.table.names, training.is_af
        if not names:
            raise afx.UsageError("a threshold needs numeric features")
        cuts = {name: self._best_cut(training.table.column(name), is_af) for name in names}
        name = max(cuts, key=lambda name: cuts[name][:2])
        _, _, threshold, above, true, false = cuts[name]
        if self.criterion == "qroc" and (true == 1 or false == 0):
            afx.note(
                "the largest quasi-ROC area lies at an extreme; try classifier.criterion=youden"
            )
        training.log("threshold", threshold, 0)
        training.log("training.qroc_area", 1 - false * (1 - true), 0)
        training.log("training.balanced_accuracy", (1 + true - false) / 2, 0)
        return _rule(training, {name: (threshold, None) if above else (None, threshold)})

    def predict(self, state: dict[str, Any], table: afx.Table) -> afx.Array:
        return _apply(state, table)

    def _best_cut(
        self, values: afx.Array, is_af: afx.Array
    ) -> tuple[float, float, float, bool, float, float]:
        """The criterion, Youden's index, the threshold, whether AF lies above it, TPR and FPR."""
        known = ~np.isnan(values)
        af, rest = np.sort(values[is_af & known]), np.sort(values[~is_af & known])
        distinct = np.unique(values[known])
        if len(distinct) < 2 or not len(af) or not len(rest):
            return -np.inf, 0.0, 0.0, True, 0.0, 0.0
        # Beyond a million candidates more would cost memory and change nothing.
        places = np.arange(1, len(distinct), len(distinct) // 1_000_000 + 1)
        true = 1 - np.searchsorted(af, distinct[places]) / len(af)
        false = 1 - np.searchsorted(rest, distinct[places]) / len(rest)
        true, false = np.append(true, 1 - true), np.append(false, 1 - false)
        merit = 1 - false * (1 - true) if self.criterion == "qroc" else true - false
        best = int(np.where(merit == merit.max(), true - false, -np.inf).argmax())
        place = places[best % len(places)]
        threshold = (float(distinct[place - 1]) + float(distinct[place])) / 2
        youden = true[best] - false[best]
        return merit[best], youden, threshold, best < len(places), true[best], false[best]


@dataclass(frozen=True)
class Ranges:
    """AF where every named feature lies within its range. Nothing is learnt."""

    limits: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """For each feature, [low, high]; null leaves a side open. By default all must be positive."""

    learns = False

    def fit(self, training: afx.Training) -> dict[str, Any]:
        return _rule(training, self.limits or dict.fromkeys(training.table.names, (0.0, None)))

    def predict(self, state: dict[str, Any], table: afx.Table) -> afx.Array:
        return _apply(state, table)


def _rule(training: afx.Training, limits: dict[str, Any]) -> dict[str, Any]:
    counts = np.bincount(training.labels, minlength=len(training.classes))
    counts[training.classes.index("af")] = -1
    table = training.sample(100_000).table
    return {
        "limits": limits,
        "scales": {name: float(np.nanstd(table.column(name))) or 1.0 for name in limits},
        "classes": len(counts),
        "af": training.classes.index("af"),
        "otherwise": int(counts.argmax()),
    }


def _apply(rule: dict[str, Any], table: afx.Table) -> afx.Array:
    margin = np.full(len(table), 1e9)
    for name, (low, high) in rule["limits"].items():
        values, scale = table.column(name).astype(float), rule["scales"][name]
        for limit, side in ((low, 1), (high, -1)):
            if limit is not None:
                margin = np.minimum(margin, side * (values - limit) / scale)
    margin = np.nan_to_num(margin, nan=-1e9)
    # Slow tails keep far values apart in float32; the offset settles a value on the limit as AF.
    p_af = 0.5 + np.where(margin >= 0, 1e-6, -1e-6) + 0.499 * margin / (1 + np.abs(margin))
    probabilities = np.zeros((len(table), rule["classes"]))
    probabilities[:, rule["af"]], probabilities[:, rule["otherwise"]] = p_af, 1 - p_af
    return probabilities
