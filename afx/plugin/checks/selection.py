"""Checks of selectors and resamplers."""

from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.pipeline.selection import resampled, selected_columns
from afx.plugin.checks.common import Check, rebuild, reload, require, require_repeatable, same

_ROWS, _FEATURES = 120, 12
_CLASSES = ("normal", "af", "other")


def _training(classes: int = 2) -> Training:
    """Rows of which a sixth are in each class but the first, with one constant feature."""
    labels = np.arange(_ROWS) // 4 % 6
    labels[labels >= classes] = 0
    values = np.random.default_rng(0).exponential(size=(_FEATURES, _ROWS))
    values += np.outer(np.linspace(2, 0, _FEATURES), labels)
    table = Table.of({f"x{i}": it for i, it in enumerate([*values, np.ones(_ROWS)])})
    return Training(table, labels, np.arange(_ROWS) // 4, _CLASSES[:classes])


def _transform(plugin: Any, state: Any, rows: slice = slice(None)) -> Any:
    return selected_columns(plugin, state, _training().table.take(rows))


def _select(plugin: Any, classes: int = 2) -> Any:
    return _transform(plugin, plugin.fit(_training(classes)))


def _check_rows_independent(plugin: Any) -> None:
    state, rows = plugin.fit(_training()), slice(5, 8)
    together = {name: values[rows] for name, values in _transform(plugin, state).items()}
    require(
        same(together, _transform(plugin, state, rows), 1e-4),
        "a row's columns depend on the other test rows, which leaks; choose and scale in `fit`",
    )


def _check_saving(plugin: Any) -> None:
    state = plugin.fit(_training())
    require(
        same(_transform(plugin, state), _transform(rebuild(plugin), reload(plugin, state)), 1e-6),
        "it selects otherwise after saving and reloading; return all that it needs from `fit`",
    )


def _resample(plugin: Any, classes: int = 2) -> list[Array]:
    answer = resampled(plugin, _training(classes))
    return [answer.table.values, answer.labels]


def _check_input_kept(call: Any) -> None:
    used, fresh = _training(), _training()
    call(used)
    require(
        same([used.labels, used.subjects], [fresh.labels, fresh.subjects]),
        "it changed its training data; work on a copy",
    )


def _check_subjects_kept(plugin: Any) -> None:
    given = _training()
    subjects = dict(zip(given.table.column("x0").tolist(), given.subjects, strict=True))
    real = resampled(plugin, given).without_synthetic_rows()
    require(
        list(map(subjects.get, real.table.column("x0").tolist())) == list(real.subjects),
        "a row is new, or has another subject; use `training.take` and `training.with_rows`",
    )


SELECTOR: dict[str, Check] = {
    "shapes and types": lambda plugin: [_select(plugin, classes) for classes in (2, 3)],
    "determinism": lambda plugin: require_repeatable(lambda: _select(plugin)),
    "input left unchanged": lambda plugin: _check_input_kept(plugin.fit),
    "rows independent of each other": _check_rows_independent,
    "saving and reloading": _check_saving,
}
RESAMPLER: dict[str, Check] = {
    "shapes and types": lambda plugin: [_resample(plugin, classes) for classes in (2, 3)],
    "determinism": lambda plugin: require_repeatable(lambda: _resample(plugin)),
    "input left unchanged": lambda plugin: _check_input_kept(plugin.resample),
    "rows keep their subjects": _check_subjects_kept,
}
