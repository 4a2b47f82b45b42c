"""scikit-learn's decision trees as plain arrays."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np

import afx
from afx_plugins.compiled import kernel

_LEAF = -1


class Forest(TypedDict):
    """The nodes of all trees, one tree after another."""

    roots: afx.Array
    left: afx.Array
    """The child's place counted from its root, or `_LEAF`."""
    right: afx.Array
    feature: afx.Array
    threshold: afx.Array
    """The greatest value that goes left."""
    missing_left: afx.Array
    shares: afx.Array
    """(nodes, classes): a leaf's probabilities."""


def forest_of(estimators: Sequence[Any]) -> Forest:
    trees = [_state_of(estimator.tree_) for estimator in estimators]
    sizes = np.array([len(tree["nodes"]) for tree in trees])
    nodes = np.concatenate([tree["nodes"] for tree in trees])
    shares = np.concatenate([tree["values"][:, 0] for tree in trees])
    # Only the leaves' are read, and zeros take no room in the file.
    shares[nodes["left_child"] != _LEAF] = 0
    return Forest(
        roots=np.cumsum(sizes) - sizes,
        left=nodes["left_child"].astype(np.int32),
        right=nodes["right_child"].astype(np.int32),
        feature=nodes["feature"].astype(np.int32),
        threshold=nodes["threshold"].copy(),
        missing_left=nodes["missing_go_to_left"].astype(bool),
        shares=shares,
    )


def _state_of(tree: Any) -> dict[str, afx.Array]:
    """`nodes` and `values`, which a live tree and one from an old file both give in this way."""
    return dict(tree.__getstate__())


def mean_shares(forest: Forest, values: afx.Array) -> afx.Array:
    total = np.zeros((len(values), forest["shares"].shape[1]))
    _add_shares(total, np.ascontiguousarray(values), **forest)
    return total / len(forest["roots"])


@kernel(boundscheck=True)
def _add_shares(
    total: afx.Array,
    values: afx.Array,
    roots: afx.Array,
    left: afx.Array,
    right: afx.Array,
    feature: afx.Array,
    threshold: afx.Array,
    missing_left: afx.Array,
    shares: afx.Array,
) -> None:
    for root in roots:
        for row in range(len(values)):
            node = root
            while left[node] != _LEAF:
                value = values[row, feature[node]]
                goes_left = missing_left[node] if np.isnan(value) else value <= threshold[node]
                node = root + (left[node] if goes_left else right[node])
            for label in range(total.shape[1]):
                total[row, label] += shares[node, label]
