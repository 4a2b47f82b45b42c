"""A table's probabilities from a network, whether torch runs it or ONNX Runtime."""

from collections.abc import Callable
from typing import NotRequired, TypedDict

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Sequences
from afx.data.table import SequenceColumn, Table
from afx.errors import AfxError
from afx.networks.rows import Batching, Habits, Layout, Scaling, groups, only_sequence
from afx.networks.series import Labelling, mean_logits

Forward = Callable[..., Array]
"""A network, from arrays to logits."""

NEAR_ZERO = 1e-20
"""Added to a probability, so that its logarithm and that one's gradient stay finite."""

# The parts of a long record fall a little short of a window, and are padded with zeros. With more
# padding than this, the network would judge mostly a flat line.
_LEAST_FILLED = 0.75


class InputSpec(TypedDict):
    """A description of how a table's rows are fed to a network."""

    classes: int
    batch_size: int
    scaling: Scaling | None
    """Set if the network reads values rather than sequences."""
    labelling: Labelling | None
    """Set if it labels each step rather than each row."""
    layout: NotRequired[Layout | None]
    habits: NotRequired[Habits]


def probabilities(run: Forward, input_spec: InputSpec, table: Table) -> Array:
    if input_spec["labelling"] is not None:
        return _step_probabilities(run, only_sequence(table), input_spec["labelling"])
    outputs = row_outputs(run, input_spec, table).reshape(len(table), input_spec["classes"])
    if ending := input_spec.get("habits", {}).get("ends_in"):
        rest = 1 - outputs if ending == "sigmoid" else np.float32(1)
        outputs = np.log(outputs + NEAR_ZERO) - np.log(rest + NEAR_ZERO)
    return _softmax(outputs)


def row_outputs(run: Forward, input_spec: InputSpec, table: Table) -> Array:
    """Runs the network on each row, and returns its outputs in the table's order.

    A network for one length gives the mean over the fewest windows that cover the row.
    """
    if not len(table):
        return np.empty(0, np.float32)
    layout, habits = input_spec.get("layout"), input_spec.get("habits", {})
    batching = Batching(input_spec["batch_size"], input_spec["scaling"], layout, habits)
    if "only_steps" not in habits:
        return _outputs(run, batching, table)
    rows = []
    for part in groups(np.arange(len(table)), batching.size):
        windows, counts = _windows(only_sequence(table).take(part), habits["only_steps"])
        each = np.split(_outputs(run, batching, windows), counts.cumsum()[:-1])
        rows += [outputs.mean(axis=0) for outputs in each]
    return np.array(rows)


def _outputs(run: Forward, batching: Batching, table: Table) -> Array:
    outputs, places = [], []
    for inputs, rows in batching.batches(table, np.arange(len(table))):
        outputs.append(run(*inputs).astype(np.float32))
        places.append(rows)
    _, in_order = np.unique(np.concatenate(places), return_index=True)
    return np.asarray(np.concatenate(outputs)[in_order])


def _windows(column: SequenceColumn, steps: int) -> tuple[Table, Array]:
    """Covers each row evenly with windows. Returns them, and their number for each row."""
    lengths = column.lengths
    if lengths.min() < _LEAST_FILLED * steps:
        raise AfxError(
            f"the network was trained on a length of {steps} samples and takes no other; a "
            f"segment of {lengths.min()} is too short to be padded to that"
        )
    counts, windows = -(-lengths // steps), []
    for row, count in enumerate(counts):
        starts = np.linspace(0, max(0, lengths[row] - steps), count).astype(int)
        windows += [column[row][start : start + steps] for start in starts]
    sizes = np.array([len(window) for window in windows])
    series = Sequences(np.concatenate(windows), sizes.cumsum() - sizes, sizes.cumsum())
    return Table.of({"windows": series}), counts


def _step_probabilities(run: Forward, column: SequenceColumn, labelling: Labelling) -> Array:
    found = np.tile(labelling["prior"].astype(np.float32), (len(column), 1))
    if len(rows := np.flatnonzero(column.lengths > 0)):
        found[rows] = _softmax(mean_logits(run, column.take(rows), labelling))
    return found


def _softmax(logits: Array) -> Array:
    """Computes the softmax. Importing SciPy's would take longer than judging a strip."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
