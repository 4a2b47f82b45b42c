"""Checks of classifiers."""

from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Sequences
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import UsageError
from afx.plugin.checks.common import Check, rebuild, reload, require, require_repeatable, same
from afx.plugin.options import describe
from afx.plugin.output_checks import checked_probabilities

_ROWS = 96
# Long enough for a convolutional network to halve it several times.
_SHORTEST_STEPS = 128


def _training(classes: tuple[str, ...], features: int) -> Training:
    rng, labels = np.random.default_rng(0), np.arange(_ROWS) // 4 % len(classes)
    lengths = rng.integers(_SHORTEST_STEPS, _SHORTEST_STEPS + 12, _ROWS)
    steps = rng.normal(size=lengths.sum()) + np.repeat(labels, lengths)
    columns: dict[str, Any] = {f"x{i}": rng.normal(size=_ROWS) + labels for i in range(features)}
    columns["series"] = Sequences(steps[:, None], lengths.cumsum() - lengths, lengths.cumsum())
    return Training(Table.of(columns), labels, np.arange(_ROWS) // 4, classes)


def _fit(plugin: Any, classes: tuple[str, ...] = ("normal", "af")) -> tuple[Any, Training]:
    """Fits on three features or, for a classifier that takes just one, on one."""
    try:
        return plugin.fit(training := _training(classes, 3)), training
    except UsageError:
        return plugin.fit(training := _training(classes, 1)), training


def _fit_and_predict(plugin: Any, classes: tuple[str, ...] = ("normal", "af")) -> Array:
    state, training = _fit(plugin, classes)
    answer = plugin.predict(state, training.table)
    return checked_probabilities(plugin, answer, (_ROWS, len(classes)))


def _check_shapes(plugin: Any) -> None:
    _fit_and_predict(plugin)
    _fit_and_predict(plugin, ("normal", "af", "other"))


def _check_input_kept(plugin: Any) -> None:
    before = describe(plugin)
    _, used = _fit(plugin)
    fresh = _training(used.classes, 1)
    require(
        same([used.labels, used.subjects], [fresh.labels, fresh.subjects]),
        "`fit` changed its training data; work on a copy",
    )
    require(
        describe(plugin) == before,
        "`fit` changed the plugin's options; return what is learnt instead",
    )


def _check_rows_independent(plugin: Any) -> None:
    state, training = _fit(plugin)
    together = np.asarray(plugin.predict(state, training.table))
    lengths = training.table.sequences["series"].lengths
    equals = np.flatnonzero(lengths == lengths[5])
    among_equals = np.asarray(plugin.predict(state, training.table.take(equals)))[equals == 5]
    alone = np.asarray(plugin.predict(state, training.table.take(np.array([5]))))
    require(
        not isinstance(state, dict)
        or "steps" not in state
        or same(together[[5]], alone, 1e-4)
        or not same(among_equals, alone, 1e-4),
        "a row's prediction changes with the zeros that pad it to its batch's length; mask them "
        "by `lengths`, or inherit afx.SignalClassifier, which is never given padding to judge",
    )
    for rows in (np.array([5]), np.flatnonzero(training.is_af)[::-1]):
        require(
            same(
                together[rows], np.asarray(plugin.predict(state, training.table.take(rows))), 1e-4
            ),
            "a row's prediction depends on the other test rows, which leaks; compute means and "
            "scales in `fit` and keep them in the state",
        )


def _check_saving(plugin: Any) -> None:
    state, training = _fit(plugin)
    mend = "return all that `predict` needs from `fit`, and keep nothing on `self`"
    try:
        again = rebuild(plugin).predict(reload(plugin, state), training.table)
    except AttributeError as error:
        again, mend = None, f"{error}; {mend}"
    expected = np.asarray(plugin.predict(state, training.table))
    require(
        again is not None and same(expected, np.asarray(again), 1e-6),
        f"it predicts otherwise after saving and reloading: {mend}",
    )


CLASSIFIER: dict[str, Check] = {
    "shapes and types": _check_shapes,
    "determinism": lambda plugin: require_repeatable(lambda: _fit_and_predict(plugin)),
    "input left unchanged": _check_input_kept,
    "rows independent of each other": _check_rows_independent,
    "saving and reloading": _check_saving,
}
