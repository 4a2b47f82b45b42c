"""Rows' logits from a network that labels each step of a series.

A series is run in pieces, on a grid that is fixed to its start. So the time taken is linear, memory
is bounded, and a row's answer does not depend on which other rows are asked for.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypedDict

import numpy as np

from afx.data.arrays import Array, ranges
from afx.data.table import SequenceColumn
from afx.errors import AfxError
from afx.networks.rows import pad_batch

# The input steps of one piece, and of one call of the network: few enough to stay in the cache.
_PIECE_STEPS = 1 << 14
# A piece is at least this many margins long, so that they add at most a quarter to the work.
_PIECE_MARGINS = 8


class Labelling(TypedDict):
    """The geometry and class prior of a network that labels each step of a series."""

    stride: int
    """Input steps for each output step."""
    reach: int
    """How many input steps to either side bear on an output step."""
    prior: Array
    """The probabilities of a row without steps."""


class _RowParts(NamedTuple):
    """The parts of rows that lie in pieces of a series, one entry for each row and piece."""

    row: Array
    read_start: Array
    """The piece with its margins, as places in the column."""
    read_stop: Array
    first: Array
    """The row's steps in the network's output for that piece."""
    stop: Array


def output_steps(start: Array, stop: Array, stride: int) -> tuple[Array, Array]:
    """The output steps that spans of input steps touch."""
    return start // stride, -(-stop // stride)


def require_step_logits(found: tuple[int, ...], given: tuple[int, ...], stride: int) -> None:
    if len(found) != 3 or found[:2] != (given[0], given[1] // stride):
        raise AfxError(
            f"with a stride of {stride} the network must turn (batch, steps, channels) = {given} "
            f"into ({given[0]}, {given[1] // stride}, classes); it gave {found}"
        )


def mean_logits(run: Callable[..., Array], column: SequenceColumn, labelling: Labelling) -> Array:
    """Returns each row's mean logits over its own steps, as (rows, classes).

    Every row must have some steps.
    """
    stride, classes = labelling["stride"], len(labelling["prior"])
    parts = _row_parts(column, stride, labelling["reach"])
    sums = np.zeros((len(column), classes))
    for pieces in _batches(parts, stride):
        reads = [(parts.read_start[own[0]], parts.read_stop[own[0]]) for own in pieces]
        steps = pad_batch([column.steps(int(start), int(stop)) for start, stop in reads], stride)
        logits = run(steps)
        require_step_logits(logits.shape, steps.shape, stride)
        totals = np.zeros((len(pieces), logits.shape[1] + 1, classes))
        np.cumsum(logits, axis=1, dtype=float, out=totals[:, 1:])
        own = np.concatenate(pieces)
        slot = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
        within = totals[slot, parts.stop[own]] - totals[slot, parts.first[own]]
        np.add.at(sums, parts.row[own], within)
    return np.asarray(sums / np.bincount(parts.row, parts.stop - parts.first)[:, None])


def _row_parts(column: SequenceColumn, stride: int, reach: int) -> _RowParts:
    (start, stop), (low, high) = column.spans(), column.limits()
    # From here on, steps are output steps, counted from the start of each row's series.
    first, stop = output_steps(start - low, stop - low, stride)
    margin = -(-reach // stride)
    size = max(-(-_PIECE_STEPS // stride), _PIECE_MARGINS * margin)
    piece, row = ranges(first // size, (stop - 1) // size + 1)
    begin, end = piece * size, (piece + 1) * size
    lead_in = np.maximum(begin - margin, 0)
    return _RowParts(
        row=row,
        read_start=low[row] + lead_in * stride,
        read_stop=np.minimum(low[row] + (end + margin) * stride, high[row]),
        first=np.maximum(first[row], begin) - lead_in,
        stop=np.minimum(stop[row], end) - lead_in,
    )


def _batches(parts: _RowParts, stride: int) -> Iterator[list[Array]]:
    """Yields the pieces for each call of the network, each as its places in `parts`.

    Only pieces of one length go together, so that none is padded for another's sake.
    """
    lengths = -((parts.read_start - parts.read_stop) // stride) * stride
    order = np.lexsort((parts.read_stop, parts.read_start, lengths))
    changes = (np.diff(parts.read_start[order]) != 0) | (np.diff(parts.read_stop[order]) != 0)
    by_length: dict[int, list[Array]] = {}
    for piece in np.split(order, np.flatnonzero(changes) + 1):
        by_length.setdefault(int(lengths[piece[0]]), []).append(piece)
    for length, pieces in by_length.items():
        size = max(1, _PIECE_STEPS // length)
        yield from (pieces[first : first + size] for first in range(0, len(pieces), size))
