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
from afx.networks.rows import Layout, Scaling, group_by_length, only_sequence, row_batches

Inputs = tuple[torch.Tensor, ...]
"""(values,), (padded sequences, their lengths), or (sequences in a layout,)."""


@dataclass(eq=False)
class Batches:
    """A table as an iterable of (inputs, targets) batches.

    With `rng`, each pass is a new shuffled draw of `rows` rows.
    """

    table: Table
    targets: Array
    size: int
    scaling: Scaling | None
    """None to read the sequence instead of the values."""
    rng: np.random.Generator | None = None
    rows: int | None = None
    layout: Layout | None = None

    def __post_init__(self) -> None:
        self.rows = min(self.rows or len(self.table), len(self.table))

    def __len__(self) -> int:
        assert self.rows is not None
        if self.layout and not self.rng:
            return len(group_by_length(only_sequence(self.table).lengths, self.size))
        return -(-self.rows // self.size)

    def __iter__(self) -> Iterator[tuple[Inputs, torch.Tensor]]:
        count = len(self.table)
        order = self.rng.choice(count, self.rows, replace=False) if self.rng else np.arange(count)
        batches = row_batches(self.table, order, self.size, self.scaling, self.rng, self.layout)
        for inputs, rows in batches:
            targets = self.targets[rows].astype(np.int64)
            yield tuple(map(torch.from_numpy, inputs)), torch.from_numpy(targets)
