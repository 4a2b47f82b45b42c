"""A table's rows as batches for a network that gives one answer for each."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np

from afx.data.arrays import Array
from afx.data.table import SequenceColumn, Table
from afx.errors import UsageError

Scaling = tuple[Array, Array]
"""The mean and deviation of each value."""

RowBatch = tuple[tuple[Array, ...], Array]
"""A network's inputs, which are (values,) or (padded sequences, lengths), and their rows."""

_POOL_ROWS = 50_000


class Layout(TypedDict):
    """The layout of PyTorch's own layers: (batch, channels, steps), without lengths."""

    image_height: int | None
    """If set, the channels are cut into images: (batch, images, image_height, steps)."""


def apply_layout(batch: Array, layout: Layout) -> Array:
    """Rearranges a (batch, steps, channels) array into the layout."""
    rows, steps, channels = batch.shape
    turned, height = np.ascontiguousarray(batch.transpose(0, 2, 1)), layout["image_height"]
    return turned.reshape(rows, channels // height, height, steps) if height else turned


def only_sequence(table: Table) -> SequenceColumn:
    if len(table.sequences) != 1:
        raise UsageError(
            "this classifier reads one sequence feature, such as features=waveform or "
            f"features=rr_sequence; the experiment has {len(table.sequences)}"
        )
    return next(iter(table.sequences.values()))


def pad_batch(sequences: Sequence[Array], multiple: int = 1) -> Array:
    """Stacks sequences as (sequences, steps, channels), padded with zeros.

    The number of steps is rounded up to a multiple of `multiple`.
    """
    steps = -(-max(map(len, sequences)) // multiple) * multiple
    batch = np.zeros((len(sequences), steps, sequences[0].shape[1]), np.float32)
    for slot, sequence in enumerate(sequences):
        batch[slot, : len(sequence)] = sequence
    return batch


def groups(order: Array, size: int) -> list[Array]:
    return [order[first : first + size] for first in range(0, len(order), size)]


def bucket_by_length(lengths: Array, size: int, rng: np.random.Generator | None) -> list[Array]:
    """Groups places in `lengths` so that little of a batch is padding.

    `rng` shuffles the groups.
    """
    found = groups(np.argsort(lengths, kind="stable"), size)
    return [found[number] for number in rng.permutation(len(found))] if rng else found


def group_by_length(lengths: Array, size: int) -> list[Array]:
    order = np.argsort(lengths, kind="stable")
    equals = np.split(order, 1 + np.flatnonzero(np.diff(lengths[order])))
    return [group for places in equals for group in groups(places, size)]


def row_batches(
    table: Table,
    order: Array,
    size: int,
    scaling: Scaling | None,
    rng: np.random.Generator | None = None,
    layout: Layout | None = None,
) -> Iterator[RowBatch]:
    """Yields batches of the rows in `order`.

    They hold the rows' standardised values or, without `scaling`, their sequences.
    """
    for rows in groups(order, size * max(1, _POOL_ROWS // size)):
        pool = table.take(rows)
        batches = _values(pool, size, scaling) if scaling else _sequences(pool, size, rng, layout)
        for inputs, places in batches:
            yield inputs, rows[places]


def _values(pool: Table, size: int, scaling: Scaling) -> Iterator[RowBatch]:
    mean, deviation = scaling
    values = np.nan_to_num((pool.values - mean) / deviation)
    for places in groups(np.arange(len(pool)), size):
        yield (values[places],), places


def _sequences(
    pool: Table, size: int, rng: np.random.Generator | None, layout: Layout | None
) -> Iterator[RowBatch]:
    column = only_sequence(pool)
    lengths = column.lengths.astype(np.int64)
    # A network that is not told the lengths cannot mask padding, so it meets some only in training.
    is_exact = layout is not None and rng is None
    for places in (
        group_by_length(lengths, size) if is_exact else bucket_by_length(lengths, size, rng)
    ):
        batch = pad_batch([column[place] for place in places])
        yield (apply_layout(batch, layout),) if layout else (batch, lengths[places]), places
