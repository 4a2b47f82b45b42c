"""A table's probabilities from a network, whether torch runs it or ONNX Runtime."""

from collections.abc import Callable
from typing import TypedDict

import numpy as np

from afx.data.arrays import Array
from afx.data.table import SequenceColumn, Table
from afx.inference.rows import Scaling, only_sequence, row_batches
from afx.inference.series import Labelling, mean_logits

Run = Callable[..., Array]
"""A network, from arrays to logits."""


class Feeding(TypedDict):
    """How a table reaches a network."""

    classes: int
    batch_size: int
    scaling: Scaling | None
    """Set if the network reads values rather than sequences."""
    labelling: Labelling | None
    """Set if it labels each step rather than each row."""


def probabilities(run: Run, feeding: Feeding, table: Table) -> Array:
    if feeding["labelling"] is not None:
        return _from_steps(run, only_sequence(table), feeding["labelling"])
    found = np.empty((len(table), feeding["classes"]), dtype=np.float32)
    every = np.arange(len(table))
    for inputs, rows in row_batches(table, every, feeding["batch_size"], feeding["scaling"]):
        found[rows] = _softmax(run(*inputs))
    return found


def _from_steps(run: Run, column: SequenceColumn, labelling: Labelling) -> Array:
    found = np.tile(labelling["prior"].astype(np.float32), (len(column), 1))
    if len(rows := np.flatnonzero(column.lengths > 0)):
        found[rows] = _softmax(mean_logits(run, column.take(rows), labelling))
    return found


def _softmax(logits: Array) -> Array:
    """Importing SciPy's would take longer than judging a strip."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
