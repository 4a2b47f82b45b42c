"""LightGBM's trees as plain arrays, which predict without it and which any later version reads."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np

import afx
from afx_plugins.compiled import kernel

if TYPE_CHECKING:
    from lightgbm import Booster

_NEVER = -1e9
"""The logit of a class that training did not meet."""


class Trees(TypedDict):
    """The nodes of all trees in depth-first order, so that a left child follows its parent."""

    baseline: afx.Array
    """Each class's logit before any tree adds to it."""
    roots: afx.Array
    """Each tree's first node."""
    columns: afx.Array
    """The class that each tree adds to."""
    test: afx.Array
    """Twice the node's feature, plus one if a missing value goes left; -1 at a leaf."""
    number: afx.Array
    """The greatest value that goes left, or what a leaf adds."""
    right: afx.Array
    """How far on the right child lies."""


class _Node(NamedTuple):
    test: int
    number: float
    right: int


def export(booster: "Booster", present: afx.Array, classes: int, features: Sequence[int]) -> Trees:
    """`present` and `features` place the booster's classes and features among the table's."""
    grown = [_nodes(tree["tree_structure"], features) for tree in booster.dump_model()["tree_info"]]
    sizes = np.array([len(nodes) for nodes in grown])
    test, number, right = np.array([node for nodes in grown for node in nodes]).T
    baseline = np.full(classes, _NEVER)
    baseline[present] = 0
    # Two classes have one tree a round, for the second class.
    targets = present[-booster.num_model_per_iteration() :]
    return {
        "baseline": baseline,
        "roots": (np.cumsum(sizes) - sizes).astype(np.int32),
        "columns": np.resize(targets, len(grown)).astype(np.int32),
        "test": test.astype(np.int32),
        "number": _rounded_down(number),
        "right": right.astype(np.int32),
    }


def _nodes(tree: Mapping[str, Any], features: Sequence[int]) -> list[_Node]:
    if "leaf_value" in tree:
        return [_Node(test=-1, number=tree["leaf_value"], right=0)]
    left, right = _nodes(tree["left_child"], features), _nodes(tree["right_child"], features)
    test = 2 * features[tree["split_feature"]] + _missing_goes_left(tree)
    return [_Node(test, tree["threshold"], right=1 + len(left)), *left, *right]


def _missing_goes_left(split: Mapping[str, Any]) -> bool:
    if split["missing_type"] == "NaN":
        return bool(split["default_left"])
    # No training row lacked this feature. LightGBM would read a missing value as zero, which for
    # an interval is an extreme, so it follows the majority instead.
    return _rows(split["left_child"]) > _rows(split["right_child"])


def _rows(tree: Mapping[str, Any]) -> int:
    return int(tree["leaf_count" if "leaf_value" in tree else "internal_count"])


def _rounded_down(numbers: afx.Array) -> afx.Array:
    """As float32. A threshold rounded down keeps every float32 value on the side where it was."""
    limits = np.finfo(np.float32)
    numbers = numbers.clip(limits.min, limits.max)
    nearest = numbers.astype(np.float32)
    return np.where(nearest > numbers, np.nextafter(nearest, limits.min), nearest)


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
    at, column = np.empty((2, len(trees["roots"])), dtype=np.uint32)
    _add_leaves(both, trees["roots"], trees["columns"], *nodes, total, at, column)
    return np.asarray(total)


@kernel()
def _add_leaves(
    values: afx.Array,
    roots: afx.Array,
    columns: afx.Array,
    test: afx.Array,
    number: afx.Array,
    right: afx.Array,
    total: afx.Array,
    at: afx.Array,
    column: afx.Array,
) -> None:
    """Many trees advance in step, so that the processor overlaps their waits for memory.

    `at` and `column` are room for the node and the class of each tree that is still walking.
    """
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
