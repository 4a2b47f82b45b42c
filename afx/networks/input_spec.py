"""A table's probabilities from a network, whether torch runs it or ONNX Runtime."""

from collections.abc import Callable
from typing import NotRequired, TypedDict

import numpy as np

from afx.data.arrays import Array
from afx.data.table import SequenceColumn, Table
from afx.networks.rows import Layout, Scaling, only_sequence, row_batches
from afx.networks.series import Labelling, mean_logits

Forward = Callable[..., Array]
"""A network, from arrays to logits."""


class InputSpec(TypedDict):
    """A description of how a table's rows are fed to a network."""

    classes: int
    batch_size: int
    scaling: Scaling | None
    """Set if the network reads values rather than sequences."""
    labelling: Labelling | None
    """Set if it labels each step rather than each row."""
    layout: NotRequired[Layout | None]


def probabilities(run: Forward, input_spec: InputSpec, table: Table) -> Array:
    if input_spec["labelling"] is not None:
        return _step_probabilities(run, only_sequence(table), input_spec["labelling"])
    return _softmax(row_outputs(run, input_spec, table).reshape(len(table), input_spec["classes"]))


def row_outputs(run: Forward, input_spec: InputSpec, table: Table) -> Array:
    """Runs the network on each row, and returns its outputs in the table's order."""
    size, layout = input_spec["batch_size"], input_spec.get("layout")
    outputs, places = [], []
    for inputs, rows in row_batches(
        table, np.arange(len(table)), size, input_spec["scaling"], None, layout
    ):
        outputs.append(run(*inputs).astype(np.float32))
        places.append(rows)
    if not outputs:
        return np.empty(0, np.float32)
    return np.asarray(np.concatenate(outputs)[np.argsort(np.concatenate(places))])


def _step_probabilities(run: Forward, column: SequenceColumn, labelling: Labelling) -> Array:
    found = np.tile(labelling["prior"].astype(np.float32), (len(column), 1))
    if len(rows := np.flatnonzero(column.lengths > 0)):
        found[rows] = _softmax(mean_logits(run, column.take(rows), labelling))
    return found


def _softmax(logits: Array) -> Array:
    """Computes the softmax. Importing SciPy's would take longer than judging a strip."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
