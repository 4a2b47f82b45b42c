"""Fitting a selector on one training fold, and applying it."""

from dataclasses import replace
from typing import Any

from afx.data.batch import Columns
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import AfxError, UsageError
from afx.pipeline.branch import check_columns
from afx.plugin.interfaces import Selector
from afx.plugin.output_checks import catch_exit
from afx.plugin.registry import name_of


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
