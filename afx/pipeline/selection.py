"""Choosing what a fold's classifier learns from: its features, and its rows."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import AfxError, UsageError
from afx.notes import note
from afx.pipeline.branch import check_columns
from afx.plugin.interfaces import Resampler, Selector
from afx.plugin.output_checks import catch_exit, require_training
from afx.plugin.registry import name_of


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


def fit_selector(selector: Selector, training: Training) -> tuple[Any, list[str]]:
    """Returns the selector's state, and the names of the columns that it gives."""
    numbers = training.table.select(training.table.names)
    if not numbers.names:
        raise UsageError("a selector needs numeric features, and the experiment has only sequences")
    with catch_exit("selector", selector):
        state = selector.fit(replace(training, table=numbers, validation=None))
    return state, list(selected_columns(selector, state, next(numbers.blocks())))


def apply_selector(selector: Selector, state: Any, names: list[str], table: Table) -> Table:
    """Selects among the numeric features. Sequences pass the selector by."""
    numbers = table.select(table.names)
    selected = numbers.rebuilt(lambda block: selected_columns(selector, state, block, names))
    return selected.with_sequences_of(table)


def selected_columns(
    selector: Selector, state: Any, block: Table, expected: list[str] | None = None
) -> Columns:
    with catch_exit("selector", selector):
        made = selector.transform(state, block)
    if isinstance(made, dict) and not made:
        raise AfxError(f"the selector '{name_of(selector)}' kept no feature in a fold")
    answer = check_columns(selector, made, len(block), "", "selector")
    if expected not in (None, answer.names):
        raise AfxError(f"the selector '{name_of(selector)}' must choose its columns in `fit`")
    return dict(zip(answer.names, answer.numbers, strict=True))


def resampled(resampler: Resampler, training: Training) -> Training:
    """Resamples the rows to fit on. The plugin never sees the validation part."""
    with catch_exit("resampler", resampler):
        answer = resampler.resample(replace(training, validation=None))
    require_training(resampler, answer, training)
    again = None if answer.is_synthetic is None else partial(resampled, resampler)
    return replace(answer, validation=training.validation, resample=again)
