"""Which features a classifier relies on, by shuffling each among held-out segments.

The score is the probability given to the right answer, AF or not, with both kinds weighing the
same. Unlike AUROC it is a sum over subjects, and is defined for a test set without AF.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.table import Table
from afx.pipeline.learning import FittedPipeline
from afx.plugin.registry import name_of
from afx.progress import progress
from afx.runs.explanation.held_out import HeldOut, stretches

_BUDGET_S = 60.0
"""For the shuffles of the first fold. A further fold is taken if it should end within this too."""

_ROWS_OF_EACH_KIND = (2000, 600, 200)
_MOST_REPEATS = 5
_DRAWS = 1000

Sets = dict[str, list[str]]
"""The columns and sequences that are shuffled together, under a title."""


@dataclass(frozen=True, eq=False)
class Importance:
    """The permutation importance of a model's features, and what it was measured on."""

    features: pd.DataFrame
    """`value`, `low` and `high` of the fall in the score, the largest first."""
    plugins: pd.DataFrame
    """The same for all of a plugin's features at once. Empty if it would tell nothing new."""
    score: float
    together: int
    """How many neighbouring features share a shuffle, to keep within the time."""
    rows: int
    subjects: int
    af_subjects: int
    has_both_kinds: bool
    training_shares: list[float | None]
    """Of each fold, as in `HeldOut`."""


@dataclass(frozen=True, eq=False)
class _Sample:
    """A sample of one fold's held-out rows, with the model that is tested on them."""

    model: FittedPipeline
    table: Table
    is_af: Array
    subjects: Array

    @classmethod
    def of(cls, fold: HeldOut, rows_of_each_kind: int) -> "_Sample":
        cohort, rng = fold.cohort, np.random.default_rng(0)
        is_af = cohort.labels == cohort.task.af
        kinds = [stretches(np.flatnonzero(k), rows_of_each_kind, rng) for k in (is_af, ~is_af)]
        rows = np.sort(np.concatenate(kinds))
        # A copy, so that the shuffles need not go back to a table on disk.
        table = cohort.table.take(rows).shuffled((), np.arange(len(rows)))
        return cls(fold.model, table, is_af[rows], cohort.subjects[rows])

    def right(self, table: Table) -> Array:
        p_af = self.model.predict(table)[:, self.model.classes.index("af")].astype(float)
        return np.where(self.is_af, p_af, 1 - p_af)

    def right_after_shuffling(self, names: list[str], repeats: int) -> Array:
        # Every set meets the same orders, so that chance favours none.
        rng = np.random.default_rng(1)
        orders = (rng.permutation(len(self.table)) for _ in range(repeats))
        scores = [self.right(self.table.shuffled(set(names), order)) for order in orders]
        return np.asarray(np.mean(scores, axis=0))


@dataclass(frozen=True)
class _Plan:
    """The rows, sets of features and repeats that fit the time allowed."""

    rows_of_each_kind: int
    features: Sets
    plugins: Sets
    repeats: int

    @classmethod
    def of(cls, fold: HeldOut, budget_s: float) -> "_Plan":
        """Plans the shuffles. To save time it cuts repeats, then rows, then joins features."""
        owned = _by_plugin(fold.model)
        plugins = {title: own for title, own in owned.items() if len(own) > 1}
        plugins = plugins if len(owned) > 1 and plugins else {}
        wanted = len(fold.model.owners)
        for rows in _ROWS_OF_EACH_KIND:
            passes = int(budget_s / _pass_s(_Sample.of(fold, rows))) - len(plugins)
            if passes >= wanted:
                break
        together = math.ceil(wanted / max(1, passes))
        parts = [
            own[i : i + together] for own in owned.values() for i in range(0, len(own), together)
        ]
        features = {p[0] if len(p) == 1 else f"{p[0]} ... {p[-1]}": p for p in parts}
        repeats = min(max(passes // (len(features) + len(plugins)), 1), _MOST_REPEATS)
        return cls(rows, features, owned if plugins else {}, repeats)


def _pass_s(sample: _Sample) -> float:
    sample.right(sample.table.take(slice(1)))  # The first call may load or compile.
    began_s = time.perf_counter()
    sample.right_after_shuffling([], repeats=1)
    return max(time.perf_counter() - began_s, 1e-6)


def _by_plugin(model: FittedPipeline) -> Sets:
    sets: Sets = {}
    features = model.pipeline.extractor.features
    for name, owner in model.owners.items():
        branch, feature = features[owner]
        sets.setdefault(f"{branch.prefix}{name_of(feature)}", []).append(name)
    return sets


def importance(folds: Iterable[HeldOut], budget_s: float = _BUDGET_S) -> Importance:
    plan, began_s = None, time.perf_counter()
    samples, scores, falls, shares = [], [], [], []
    for fold in folds:
        plan = plan or _Plan.of(fold, budget_s)
        sample = _Sample.of(fold, plan.rows_of_each_kind)
        right = sample.right(sample.table)
        sets = progress("shuffling", "feature", [*plan.features.values(), *plan.plugins.values()])
        falls.append([right - sample.right_after_shuffling(own, plan.repeats) for own in sets])
        samples.append(sample)
        scores.append(right)
        shares.append(fold.training_share)
        if (time.perf_counter() - began_s) * (1 + 1 / len(samples)) > budget_s:
            break
    assert plan is not None
    is_af = np.concatenate([sample.is_af for sample in samples])
    subjects = np.concatenate([sample.subjects for sample in samples])
    means = _balanced_means(np.vstack([np.concatenate(scores), np.hstack(falls)]), is_af, subjects)

    def ranked(sets: Sets, first: int) -> pd.DataFrame:
        own = means.iloc[first : first + len(sets)].set_axis(list(sets))
        return own.sort_values("value", ascending=False, kind="stable")

    return Importance(
        features=ranked(plan.features, 1),
        plugins=ranked(plan.plugins, 1 + len(plan.features)),
        score=float(means["value"].iloc[0]),
        together=max(map(len, plan.features.values())),
        rows=len(is_af),
        subjects=len(np.unique(subjects)),
        af_subjects=len(np.unique(subjects[is_af])),
        has_both_kinds=all(0 < sample.is_af.mean() < 1 for sample in samples),
        training_shares=shares,
    )


def _balanced_means(values: Array, is_af: Array, subjects: Array) -> pd.DataFrame:
    """Averages each line of (lines, rows), with a 95 % interval from reweighting the subjects."""
    names, subject = np.unique(subjects, return_inverse=True)
    draws = np.random.default_rng(0).standard_exponential((_DRAWS, len(names)))
    weights, means, room = np.vstack([np.ones(len(names)), draws]), [], []
    for kind in np.unique(is_af):
        own = is_af == kind
        sums = np.column_stack([np.bincount(subject[own], v[own], len(names)) for v in values])
        counts = np.bincount(subject[own], minlength=len(names))
        means.append(weights @ sums / (weights @ counts)[:, None])
        # As in the paired test: for one more subject such as the most unusual who was seen.
        room.append(np.abs(sums - counts[:, None] * means[-1][0]).max(axis=0) / counts.sum())
    balanced = np.mean(means, axis=0)
    low, high = np.percentile(balanced[1:], [2.5, 97.5], axis=0)
    margin = np.mean(room, axis=0)
    return pd.DataFrame({"value": balanced[0], "low": low - margin, "high": high + margin})
