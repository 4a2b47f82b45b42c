"""Dealing subjects into parts so that each part gets its share of every class."""

from collections.abc import Sequence

import numpy as np

from afx.data.arrays import Array


def class_counts(groups: Array, labels: Array, classes: int) -> Array:
    """Counts each group's rows of each class, as an array of shape (groups, classes)."""
    size = (int(groups.max()) + 1) * classes
    return np.bincount(groups.astype(np.int64) * classes + labels, minlength=size).reshape(
        -1, classes
    )


def balanced_parts(amounts: Array, shares: Sequence[float], seed: int) -> Array:
    """Assigns each subject a part, given the amount (rows or seconds) it has of each class.

    Works on one row a subject: scikit-learn's StratifiedGroupKFold walks every segment in
    Python and offers only equal parts.
    """
    wanted = np.asarray(shares, dtype=float) / sum(shares)
    portions = amounts / np.maximum(amounts.sum(axis=0), 1e-12)
    rng = np.random.default_rng(seed)
    # Large subjects go first, while there is room to even them out; jitter lets the seed matter.
    order = np.argsort(-portions.max(axis=1) * rng.uniform(0.5, 1.0, len(portions)), kind="stable")
    held = np.zeros((len(wanted), amounts.shape[1]))
    members = np.zeros(len(wanted))
    parts = np.empty(len(amounts), dtype=np.int16)
    for dealt, subject in enumerate(order):
        fullness = (held + portions[subject] / 2) @ portions[subject] / wanted
        if len(order) - dealt <= (members == 0).sum():
            fullness[members > 0] = np.inf
        part = np.lexsort((members / wanted, fullness))[0]
        parts[subject] = part
        held[part] += portions[subject]
        members[part] += 1
    return parts
