"""A table as a stream of tensors.

It runs in the calling process: the joblib launcher's workers may not start DataLoader workers of
their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from afx.data.arrays import Array
from afx.data.table import Table
from afx.errors import UsageError
from afx.networks.rows import Batching, group_by_length, only_sequence

Inputs = tuple[torch.Tensor, ...]
"""(values,), (padded sequences, their lengths), or (sequences in a layout,)."""


@dataclass(eq=False)
class Batches:
    """A table as an iterable of (inputs, targets) batches.

    With `rng`, each pass is a new shuffled draw of `rows` rows.
    """

    table: Table
    targets: Array
    batching: Batching
    rng: np.random.Generator | None = None
    rows: int | None = None

    def __post_init__(self) -> None:
        self.rows = min(self.rows or len(self.table), len(self.table))
        if self.rng and self.batching.habits.get("needs_two_rows"):
            if self.batching.size == 1:
                raise UsageError("this network fails on a batch of one row; raise batch_size")
            # Batch normalisation would learn from a doubled row that its inputs never vary.
            if self.rows > 1 and self.rows % self.batching.size == 1:
                self.rows -= 1

    def __len__(self) -> int:
        assert self.rows is not None
        if self.batching.layout and not self.rng:
            lengths = only_sequence(self.table).lengths
            lengths = np.minimum(lengths, self.batching.habits.get("only_steps", np.inf))
            return len(group_by_length(lengths, self.batching.size))
        return -(-self.rows // self.batching.size)

    def __iter__(self) -> Iterator[tuple[Inputs, torch.Tensor]]:
        count = len(self.table)
        order = self.rng.choice(count, self.rows, replace=False) if self.rng else np.arange(count)
        for inputs, rows in self.batching.batches(self.table, order, self.rng):
            targets = self.targets[rows].astype(np.int64)
            yield tuple(map(torch.from_numpy, inputs)), torch.from_numpy(targets)
