from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.classifiers.limit_rule import Limits, Rule, apply_rule, make_rule

# No round lowers Youden's index, and a few settle it.
_MOST_ROUNDS = 10


@dataclass(frozen=True)
class SequentialThresholds:
    """Tests in sequence, each of which can rule AF out, after Christov et al. (2001).

    A segment is AF if every feature reaches its threshold; a missing value fails its test.
    Assumed: the thresholds are fitted on the training fold, in turn and repeatedly. Each is set on
    the rows that pass the other tests, for the best Youden's index of the whole rule. A test that
    adds nothing is left open. Probabilities are not calibrated.
    """

    features: tuple[str, ...] = ()
    """In the order of the tests, each larger in AF. By default all."""

    references = ("christov2001a",)

    def fit(self, training: afx.Training) -> Rule:
        names = list(self.features or training.table.names)
        if not names:
            raise afx.UsageError("thresholds need numeric features")
        values = np.array([training.table.column(name) for name in names], dtype=float)
        thresholds = _fit_thresholds(np.nan_to_num(values, nan=-np.inf), training.is_af)
        limits: Limits = {}
        for name, threshold in zip(names, thresholds.tolist(), strict=True):
            if threshold > -np.inf:
                limits[name] = (threshold, None)
                training.log(f"threshold.{name}", threshold, 0)
        if not limits:
            afx.note("no feature is larger in AF than outside it, so every segment is called AF")
        return make_rule(training, limits)

    def predict(self, state: Rule, table: afx.Table) -> afx.Array:
        return apply_rule(state, table)


def _fit_thresholds(values: afx.Array, is_af: afx.Array) -> afx.Array:
    """One threshold for each row of (features, segments); minus infinity for an open test."""
    # What calling a segment AF adds to Youden's index, times both class sizes, to stay exact.
    gains = np.where(is_af, (~is_af).sum(), -is_af.sum())
    thresholds = np.full(len(values), -np.inf)
    for _ in range(_MOST_ROUNDS):
        before = thresholds.copy()
        for test, own in enumerate(values):
            passes_others = np.delete(values >= thresholds[:, None], test, axis=0).all(axis=0)
            thresholds[test] = _best_threshold(own[passes_others], gains[passes_others])
        if np.array_equal(before, thresholds):
            break
    return thresholds


def _best_threshold(values: afx.Array, gains: afx.Array) -> float:
    """The lowest cut that leaves the largest sum of gains above it."""
    distinct, places = np.unique(values, return_inverse=True)
    gain_from = np.bincount(places, gains)[::-1].cumsum()[::-1]
    best = int(gain_from.argmax())
    if best == 0:
        return -np.inf
    below, above = distinct[best - 1], distinct[best]
    return float(above if below == -np.inf else (below + above) / 2)
