"""scikit-learn's boosted trees as plain arrays, which any later version can read."""

from typing import Any

import numba
import numpy as np

import afx

Trees = dict[str, afx.Array]


def gains(model: Any) -> afx.Array:
    """How much each feature's splits lowered the loss."""
    nodes = np.concatenate([tree.nodes for round_ in model._predictors for tree in round_])
    splits = nodes[nodes["is_leaf"] == 0]
    return np.bincount(splits["feature_idx"], splits["gain"], model.n_features_in_)


def export(model: Any, classes: int, columns: list[int] | None = None) -> Trees:
    """A fitted HistGradientBoostingClassifier; `columns` if it saw only those of the table."""
    # Two classes have one tree a round, for the second class.
    targets, baseline = model.classes_[-model.n_trees_per_iteration_ :], np.zeros(classes)
    baseline[np.setdiff1d(np.arange(classes), model.classes_)] = -1e9
    baseline[targets] = model._baseline_prediction.ravel()
    parts = [tree.nodes for round_ in model._predictors for tree in round_]
    sizes = np.array([len(part) for part in parts])
    nodes = np.concatenate(parts)
    leaf = nodes["is_leaf"].astype(bool)
    feature = nodes["feature_idx"] if columns is None else np.take(columns, nodes["feature_idx"])
    # Rounding a threshold down keeps every float32 value on the side where it was.
    threshold = np.minimum(nodes["num_threshold"], np.finfo(np.float32).max).astype(np.float32)
    threshold = np.where(
        threshold > nodes["num_threshold"], np.nextafter(threshold, -np.inf), threshold
    )
    own = np.concatenate([np.arange(len(part)) for part in parts])
    return {
        "baseline": baseline,
        "roots": (np.cumsum(sizes) - sizes).astype(np.int32),
        "columns": np.resize(targets, len(parts)).astype(np.int32),
        # Twice the feature, plus one if a missing value goes left; -1 at a leaf.
        "test": np.where(leaf, -1, 2 * feature + nodes["missing_go_to_left"]).astype(np.int16),
        "number": np.where(leaf, nodes["value"], threshold).astype(np.float32),
        # Nodes are in depth-first order, so the left child is the next one.
        "right": np.where(leaf, 0, nodes["right"] - own).astype(np.int16),
    }


def logits(trees: Trees, values: afx.Array) -> afx.Array:
    # With both readings of a missing value side by side, a node needs just one comparison.
    missing = np.isnan(values)
    both = np.empty((len(values), 2 * values.shape[1]), dtype=np.float32)
    both[:, 0::2], both[:, 1::2] = (
        np.where(missing, np.inf, values),
        np.where(missing, -np.inf, values),
    )
    total = np.zeros((len(values), len(trees["baseline"]))) + trees["baseline"]
    nodes = trees["test"], trees["number"], trees["right"]
    _add_leaves(both, trees["roots"], trees["columns"], *nodes, total)
    return np.asarray(total)


@numba.njit(cache=True, nogil=True)
def _add_leaves(
    values: afx.Array,
    roots: afx.Array,
    columns: afx.Array,
    test: afx.Array,
    number: afx.Array,
    right: afx.Array,
    total: afx.Array,
) -> None:
    """Many trees advance in step, so that the processor overlaps their waits for memory."""
    at, column = np.empty(len(roots), dtype=np.uint32), np.empty(len(roots), dtype=np.uint32)
    for row in range(len(values)):
        x, active = values[row], len(roots)
        for tree in range(active):
            at[tree], column[tree] = roots[tree], columns[tree]
        while active:
            walking = 0
            for tree in range(active):
                node, target = at[tree], column[tree]
                feature = test[node]
                if feature < 0:
                    total[row, target] += number[node]
                else:
                    goes_right = x[np.uint32(feature)] > number[node]
                    at[walking], column[walking] = node + 1 + goes_right * (right[node] - 1), target
                    walking += 1
            active = walking
