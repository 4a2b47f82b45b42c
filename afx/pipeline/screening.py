"""Kruskal-Wallis screening of features."""

import numpy as np

from afx.data.arrays import Array
from afx.data.training import Training
from afx.notes import note


def kruskal_wallis(values: Array, labels: Array) -> tuple[float, float]:
    """The H statistic and p value of one feature. A constant feature separates nothing.

    It is `scipy.stats.kruskal` of the finite values, whose overhead adds up over a wide table.
    """
    from scipy.special import chdtrc

    finite = np.isfinite(values)
    _, places, tied = np.unique(values[finite], return_inverse=True, return_counts=True)
    sizes = np.bincount(labels[finite])
    classes, rows = np.count_nonzero(sizes), len(places)
    if classes < 2 or len(tied) < 2:
        return 0.0, 1.0
    ranks = (np.cumsum(tied) - (tied - 1) / 2)[places]
    rank_sums = np.bincount(labels[finite], ranks)
    spread = sum(rank_sums[sizes > 0] ** 2 / sizes[sizes > 0])
    untied = 1 - np.sum(tied.astype(float) ** 3 - tied) / (rows**3 - rows)
    statistic = (12 / (rows * (rows + 1)) * spread - 3 * (rows + 1)) / untied
    # Where the classes rank alike, rounding can leave the statistic just below zero.
    return float(statistic), float(chdtrc(classes - 1, max(0, statistic)))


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
