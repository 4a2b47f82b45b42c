"""Leaving features out: by their names, or by a Kruskal-Wallis test."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import UsageError
from afx.notes import note


def kruskal_wallis(values: Array, labels: Array) -> tuple[float, float]:
    """The H statistic and p value of a feature's finite values. A constant separates nothing."""
    from scipy.stats import kruskal

    finite = np.isfinite(values)
    values, labels = values[finite].astype(float), labels[finite]
    groups = [values[labels == label] for label in np.unique(labels)]
    if len(groups) < 2 or not np.ptp(values):
        return 0.0, 1.0
    result = kruskal(*groups)
    # Where the classes rank alike, rounding can leave the statistic just below zero.
    return (float(result.statistic), float(result.pvalue)) if result.statistic > 0 else (0.0, 1.0)


def significant_features(training: Training, alpha: float) -> list[str]:
    """The features that differ between classes at level `alpha`, or else the best one."""
    table = training.table
    p_values = {
        name: kruskal_wallis(table.column(name), training.labels)[1] for name in table.names
    }
    passed = [name for name, p_value in p_values.items() if p_value < alpha]
    if passed or not p_values:
        return passed
    note(f"no feature passed screening at {alpha:g} in a fold: kept the one with the smallest p")
    return [min(p_values, key=lambda name: p_values[name])]


def drop_features(table: Table, patterns: Sequence[str]) -> list[str]:
    """The names of the columns and sequences that match none of the patterns."""
    names = [*table.names, *table.sequences]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            known = ", ".join(names[:8])
            raise UsageError(f"screening.drop: no feature matches '{pattern}'; they begin {known}")
    kept = [name for name in names if not any(fnmatchcase(name, it) for it in patterns)]
    if not kept:
        raise UsageError("screening.drop leaves no feature")
    return kept
