"""A table as a stream of tensors. It runs in the calling process: the joblib launcher's workers
may not start DataLoader workers of their own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from afx.data.arrays import Array
from afx.data.table import SequenceColumn, Table
from afx.errors import UsageError

Inputs = tuple[torch.Tensor, ...]
"""(values,), or (padded sequences, their lengths)."""

_POOL_ROWS = 50_000


def only_sequence(table: Table) -> SequenceColumn:
    if len(table.sequences) != 1:
        raise UsageError(
            "this classifier reads one sequence feature, such as features=waveform or "
            f"features=rr_sequence; the experiment has {len(table.sequences)}"
        )
    return next(iter(table.sequences.values()))


@dataclass(eq=False)
class Batches:
    """Yields (inputs, targets). With `rng`, each pass is a new shuffled draw of `rows` rows."""

    table: Table
    targets: Array
    size: int
    scaling: tuple[Array, Array] | None
    """The mean and deviation of each value; None to read the sequence instead."""
    rng: np.random.Generator | None = None
    rows: int | None = None

    def __post_init__(self) -> None:
        self.rows = min(self.rows or len(self.table), len(self.table))

    def __len__(self) -> int:
        assert self.rows is not None
        return -(-self.rows // self.size)

    def __iter__(self) -> Iterator[tuple[Inputs, torch.Tensor]]:
        count = len(self.table)
        order = self.rng.choice(count, self.rows, replace=False) if self.rng else np.arange(count)
        pool = self.size * max(1, _POOL_ROWS // self.size)
        for first in range(0, len(order), pool):
            rows = order[first : first + pool]
            read = self._sequences if self.scaling is None else self._values
            for inputs, places in read(self.table.take(rows)):
                yield inputs, torch.from_numpy(self.targets[rows[places]].astype(np.int64))

    def _groups(self, order: Array) -> list[Array]:
        return [order[first : first + self.size] for first in range(0, len(order), self.size)]

    def _values(self, pool: Table) -> Iterator[tuple[Inputs, Array]]:
        assert self.scaling is not None
        values = np.nan_to_num((pool.values - self.scaling[0]) / self.scaling[1])
        for places in self._groups(np.arange(len(pool))):
            yield (torch.from_numpy(values[places]),), places

    def _sequences(self, pool: Table) -> Iterator[tuple[Inputs, Array]]:
        column = only_sequence(pool)
        lengths = column.lengths
        # Like lengths go together, so that little of a batch is padding.
        groups = self._groups(np.argsort(lengths, kind="stable"))
        for number in self.rng.permutation(len(groups)) if self.rng else range(len(groups)):
            places = groups[number]
            padded = np.zeros((len(places), lengths[places].max(), column.channels), np.float32)
            for slot, place in enumerate(places):
                padded[slot, : lengths[place]] = column[place]
            yield (torch.from_numpy(padded), torch.from_numpy(lengths[places])), places
