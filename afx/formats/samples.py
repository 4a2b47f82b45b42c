"""A signal that stays in its file until a slice of it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array


@dataclass(frozen=True)
class FileSamples:
    length: int
    read: Callable[[int, int], Array]
    """Samples from start to stop, in mV."""

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Array:
        start, stop, step = span.indices(self.length)
        return self.read(start, stop)[::step] if stop > start else np.empty(0)
