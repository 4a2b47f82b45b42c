"""Classifiers that compare features with limits. Their probabilities are not calibrated."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

import afx
from afx_plugins.classifiers.limit_rule import Rule, apply_rule, make_rule


class _Cut(NamedTuple):
    merit: float
    """The value of the criterion."""
    youden: float
    threshold: float
    af_above: bool
    tpr: float
    fpr: float


@dataclass(frozen=True)
class FixedThreshold:
    """AF where one feature reaches a given threshold. Nothing is learnt."""

    feature: str | None = None
    """May be left out if there is only one."""
    threshold: float = 0.0
    af_above: bool = True

    learns = False

    def fit(self, training: afx.Training) -> Rule:
        names = training.table.names
        if self.feature is None and len(names) != 1:
            raise afx.UsageError(f"set classifier.feature to one of {', '.join(names[:12])}")
        limits = (self.threshold, None) if self.af_above else (None, self.threshold)
        return make_rule(training, {self.feature or names[0]: limits})

    def predict(self, state: Rule, table: afx.Table) -> afx.Array:
        return apply_rule(state, table)


@dataclass(frozen=True)
class Threshold:
    """One threshold on one feature, with its side, fitted on the training fold.

    `qroc` is Sharma's (2016) quasi-ROC area, 1 - FPR (1 - TPR). That is 1 for any threshold with no
    false alarm or no miss, so its largest value lies at an extreme; ties go to Youden's index.
    """

    feature: str | None = None
    """By default the one that does best on the training fold."""
    criterion: Literal["youden", "qroc"] = "youden"

    def fit(self, training: afx.Training) -> Rule:
        names, is_af = [self.feature] if self.feature else training.table.names, training.is_af
        if not names:
            raise afx.UsageError("a threshold needs numeric features")
        cuts = {name: self._best_cut(training.table.column(name), is_af) for name in names}
        name = max(cuts, key=lambda name: (cuts[name].merit, cuts[name].youden))
        cut = cuts[name]
        if self.criterion == "qroc" and (cut.tpr == 1 or cut.fpr == 0):
            afx.note(
                "the largest quasi-ROC area lies at an extreme; try classifier.criterion=youden"
            )
        training.log("threshold", cut.threshold, 0)
        training.log("training.qroc_area", 1 - cut.fpr * (1 - cut.tpr), 0)
        training.log("training.balanced_accuracy", (1 + cut.tpr - cut.fpr) / 2, 0)
        limits = (cut.threshold, None) if cut.af_above else (None, cut.threshold)
        return make_rule(training, {name: limits})

    def predict(self, state: Rule, table: afx.Table) -> afx.Array:
        return apply_rule(state, table)

    def _best_cut(self, values: afx.Array, is_af: afx.Array) -> _Cut:
        known = ~np.isnan(values)
        af, rest = np.sort(values[is_af & known]), np.sort(values[~is_af & known])
        distinct = np.unique(values[known])
        if len(distinct) < 2 or not len(af) or not len(rest):
            return _Cut(-np.inf, youden=0.0, threshold=0.0, af_above=True, tpr=0.0, fpr=0.0)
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
        return _Cut(merit[best], youden, threshold, best < len(places), true[best], false[best])


@dataclass(frozen=True)
class Ranges:
    """AF where every named feature lies within its range. Nothing is learnt."""

    limits: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """For each feature, [low, high]; null leaves a side open. By default all must be positive."""

    learns = False

    def fit(self, training: afx.Training) -> Rule:
        return make_rule(training, self.limits or dict.fromkeys(training.table.names, (0.0, None)))

    def predict(self, state: Rule, table: afx.Table) -> afx.Array:
        return apply_rule(state, table)
