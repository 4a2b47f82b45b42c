"""Checks of feature extractors."""

from functools import partial
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns, Sequences
from afx.data.record import Record
from afx.data.segments import Segments
from afx.data.table import Table, TableBuilder
from afx.data.training import Training
from afx.errors import UsageError
from afx.pipeline.branch import Branch, check_columns
from afx.pipeline.extractor import Extractor
from afx.plugin.abilities import allows_missing, is_learning
from afx.plugin.checks.common import (
    FS,
    Fault,
    SkipCheck,
    ecg,
    reload,
    require,
    require_repeatable,
    same,
    samples,
    signal_checks,
)
from afx.plugin.options import create


def _extract(plugin: Any, signal: Array, rows: slice = slice(None)) -> Columns:
    """Extracts from the signal itself or, if the feature wants bands by name, from a DWT."""
    length_s = min(10.0, len(signal) / FS)
    start_s = np.arange(len(signal) / FS // length_s)[rows] * length_s
    for decomposer in (None, create("decomposer", "dwt")):
        branch = Branch((plugin,), decomposer)
        extractor = Extractor(
            (), create("beat_detector", "robust"), create("segmenter", "windows"), (branch,)
        )
        recording = extractor.open(Record(signal, FS))
        trace = partial(recording.trace, 0, recording.duration_s)
        try:
            columns: Columns = plugin.extract(
                extractor.batch(recording, branch, Segments(start_s, start_s + length_s), trace)
            )
        except (UsageError, IndexError):
            if decomposer:
                raise
        except ValueError as error:
            if "read-only" not in str(error):
                raise
            raise Fault(
                "it writes to its input, which other features share; work on a copy"
            ) from error
        else:
            break
    check_columns(plugin, columns, len(start_s), "")
    return columns


def _check_finite(plugin: Any) -> None:
    for name, values in _extract(plugin, samples()).items():
        if not isinstance(values, Sequences) and not allows_missing(plugin):
            require(
                np.isfinite(values).all(),
                f"'{name}' is NaN on clean ECG, so every segment would be excluded; mend it, or "
                "set allows_missing = True",
            )


def _row(columns: Columns, row: int) -> Columns:
    at = slice(row, row + 1)
    return {
        name: Sequences(held.values, held.start[at], held.stop[at])
        if isinstance(held, Sequences)
        else np.asarray(held)[at]
        for name, held in columns.items()
    }


def _check_batching(plugin: Any) -> None:
    together, alone = _extract(plugin, samples()), _extract(plugin, samples(), slice(2, 3))
    require(
        same(_row(together, 2), _row(alone, 0), 1e-5),
        "a segment's features depend on the others in its batch; take means and scales along "
        "axis=1, and learn from many segments only in `fit`",
    )


def _check_learning(plugin: Any) -> None:
    if not is_learning(plugin):
        raise SkipCheck("it learns nothing")
    builder = TableBuilder()
    for subject in range(4):
        builder.append(_extract(plugin, np.array(ecg(subject).signal)))
    table, subjects = builder.build(), np.repeat(np.arange(4), 6)
    training = Training(table, subjects % 2, subjects, ("normal", "af"))

    def transformed(state: Any, rows: Table = table) -> Array:
        return check_columns(plugin, plugin.transform(state, rows), len(rows), "").numbers

    require_repeatable(lambda: transformed(plugin.fit(training)))
    state = plugin.fit(training)
    alone = transformed(state, table.take(slice(7, 8)))
    require(
        same(transformed(state)[:, 7:8], alone, 1e-4),
        "`transform` depends on the other rows; move that statistic into `fit`",
    )
    require(
        same(transformed(state), transformed(reload(plugin, state))),
        "its state changes when saved; return plain arrays from `fit`",
    )


_ON_CLEAN_ECG = {"shapes and types": _check_finite, "batch against single": _check_batching}
FEATURES = {
    **signal_checks(_extract, _ON_CLEAN_ECG),
    "fitting, saving and reloading": _check_learning,
}
