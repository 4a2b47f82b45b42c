"""A table's rows as batches for a network that gives one answer for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict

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


class Habits(TypedDict, total=False):
    """The ways in which a network differs from one that turns any batch into logits."""

    ends_in: Literal["softmax", "sigmoid"]
    """It gives probabilities, which afx turns back into logits."""
    needs_two_rows: bool
    """It fails on a batch of one row, as batch normalisation and `squeeze()` can."""
    only_steps: int
    """It takes sequences of this length alone."""


@dataclass(frozen=True)
class Batching:
    """The form in which one network gets its batches."""

    size: int
    scaling: Scaling | None = None
    """None to read the sequence instead of the values."""
    layout: Layout | None = None
    habits: Habits = field(default_factory=lambda: Habits())
    window: int | None = None
    """In training, a longer sequence is cut to a random stretch of this many steps."""

    def batches(
        self, table: Table, order: Array, rng: np.random.Generator | None = None
    ) -> Iterator[RowBatch]:
        """Yields batches of the rows in `order`; for training if there is an `rng`.

        A lone row stands twice in its batch if the network needs two.
        """
        for rows in groups(order, self.size * max(1, _POOL_ROWS // self.size)):
            pool = table.take(rows)
            for inputs, places in self._values(pool) if self.scaling else self._steps(pool, rng):
                if len(places) == 1 and self.habits.get("needs_two_rows"):
                    inputs, places = tuple(it[[0, 0]] for it in inputs), places[[0, 0]]
                yield inputs, rows[places]

    def _values(self, pool: Table) -> Iterator[RowBatch]:
        assert self.scaling
        mean, deviation = self.scaling
        values = np.nan_to_num((pool.values - mean) / deviation)
        for places in groups(np.arange(len(pool)), self.size):
            yield (values[places],), places

    def _steps(self, pool: Table, rng: np.random.Generator | None) -> Iterator[RowBatch]:
        column, only_steps = only_sequence(pool), self.habits.get("only_steps")
        start, stop = column.spans()
        lengths = (stop - start).astype(np.int64)
        if longest := only_steps or (rng and self.window):
            spare = np.maximum(lengths - longest, 0)
            start, lengths = start + (rng.integers(spare + 1) if rng else 0), lengths - spare
        # A network that is not told the lengths cannot mask padding, so only training pads it.
        is_exact = self.layout is not None and rng is None
        size = self.size
        for places in (
            group_by_length(lengths, size) if is_exact else bucket_by_length(lengths, size, rng)
        ):
            sequences = [column.steps(start[it], start[it] + lengths[it]) for it in places]
            batch = pad_batch(sequences, only_steps or 1)
            inputs = (
                (apply_layout(batch, self.layout),) if self.layout else (batch, lengths[places])
            )
            yield inputs, places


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
