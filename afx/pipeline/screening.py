"""Kruskal-Wallis screening of features."""

import numpy as np

from afx.data.arrays import Array
from afx.data.training import Training
from afx.notes import note


def by_class(values: Array, labels: Array) -> list[Array]:
    """The finite values of each class that has any."""
    finite = np.isfinite(values)
    return [values[finite & (labels == label)].astype(float) for label in np.unique(labels[finite])]


def kruskal_wallis(values: Array, labels: Array) -> tuple[float, float]:
    """The H statistic and p value of one feature. A constant feature separates nothing."""
    from scipy.stats import kruskal

    groups = by_class(values, labels)
    if len(groups) < 2 or np.ptp(np.concatenate(groups)) == 0:
        return 0.0, 1.0
    statistic, p_value = kruskal(*groups)
    return float(statistic), float(p_value)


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
