from dataclasses import dataclass
from typing import Annotated, TypedDict

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import betaincinv, xlogy

import afx

_LEAF = -1


class Tree(TypedDict):
    """One entry for each node, the root first."""

    feature: afx.Array
    """The column that the node tests, or `_LEAF`."""
    threshold: afx.Array
    left: afx.Array
    counts: afx.Array
    """(nodes, classes): the training rows that reach the node."""


@dataclass(frozen=True)
class C45:
    """Quinlan's C4.5 tree (J48 in Weka): splits by gain ratio, and error-based pruning.

    As in release 8, a split pays for the choice of its threshold, and only splits of at least
    average gain compete. Pruning replaces subtrees by leaves; it does not raise subtrees. Missing
    values go to the left.
    """

    confidence: Annotated[float, Field(gt=0, le=0.5)] = 0.25
    """Smaller prunes more."""
    min_leaf: PositiveInt = 2
    prune: bool = True

    references = ("quinlan1993",)

    def fit(self, training: afx.Training) -> Tree:
        values, onehot = _values(training.table), np.eye(len(training.classes))[training.labels]
        members, nodes = [np.arange(len(values))], []
        # Children come after their parent, and side by side: the right one is `left + 1`.
        for rows in members:
            split = self._best_split(values[rows], onehot[rows])
            feature, threshold = split or (_LEAF, 0.0)
            nodes.append((feature, threshold, len(members), onehot[rows].sum(axis=0)))
            if split:
                goes_left = values[rows, feature] <= threshold
                members += [rows[goes_left], rows[~goes_left]]
        features, thresholds, lefts, counts = map(np.array, zip(*nodes, strict=True))
        tree = Tree(feature=features, threshold=thresholds, left=lefts, counts=counts)
        if self.prune:
            self._prune(tree)
        return tree

    def predict(self, state: Tree, table: afx.Table) -> afx.Array:
        values, node = _values(table), np.zeros(len(table), dtype=int)
        while len(rows := np.flatnonzero(state["feature"][node] != _LEAF)):
            at = node[rows]
            node[rows] = state["left"][at] + (
                values[rows, state["feature"][at]] > state["threshold"][at]
            )
        counts = state["counts"][node]
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    def _best_split(self, values: afx.Array, onehot: afx.Array) -> tuple[int, float] | None:
        n, totals = len(values), onehot.sum(axis=0)
        fewest = max(self.min_leaf, min(25, 0.1 * n / len(totals)))
        if n < 2 * fewest or totals.max() == n:
            return None
        sizes = np.arange(1, n)
        splits = []
        for feature, column in enumerate(values.T):
            order = np.argsort(column)
            ordered = column[order]
            cuts = np.flatnonzero(
                (ordered[1:] > ordered[:-1]) & (np.minimum(sizes, n - sizes) >= fewest)
            )
            if not len(cuts):
                continue
            left = np.cumsum(onehot[order], axis=0)[cuts]
            remaining = _information(left) + _information(totals - left)
            cut = cuts[remaining.argmin()]
            gain = _information(totals) - remaining.min() - np.log(len(cuts))
            if gain > 0:
                ratio = gain / _information(np.array([cut + 1, n - cut - 1]))
                splits.append((ratio, gain, feature, float(ordered[cut])))
        if not splits:
            return None
        average = np.mean([gain for _, gain, *_ in splits])
        return max(split for split in splits if split[1] >= average - 1e-9)[2:]

    def _prune(self, tree: Tree) -> None:
        """Bottom up, a leaf replaces a subtree whose estimated errors are no fewer."""
        sizes, right = tree["counts"].sum(axis=1), tree["counts"].max(axis=1)
        errors = sizes * betaincinv(sizes - right + 1, right, 1 - self.confidence)
        for node in np.flatnonzero(tree["feature"] != _LEAF)[::-1]:
            below = errors[tree["left"][node] : tree["left"][node] + 2].sum()
            if errors[node] <= below + 0.1:
                tree["feature"][node] = _LEAF
            else:
                errors[node] = below


def _values(table: afx.Table) -> afx.Array:
    return np.nan_to_num(table.values, nan=float(np.finfo(np.float32).min))


def _information(counts: afx.Array) -> afx.Array:
    """The entropy of class counts, in nats, times their total."""
    total = counts.sum(axis=-1)
    return np.asarray(xlogy(total, total) - xlogy(counts, counts).sum(axis=-1))
