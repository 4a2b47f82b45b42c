"""A signal that stays in its file until a slice of it is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from afx.data.arrays import Array


@dataclass(frozen=True)
class FileSamples:
    """Samples that stay in their file until a slice of them is asked for."""

    length: int
    read: Callable[[int, int], Array]
    """Samples from start to stop."""

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Array:
        start, stop, step = span.indices(self.length)
        return self.read(start, stop)[::step] if stop > start else np.empty(0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self[:], dtype)


def with_gaps(samples: FileSamples, gaps: Sequence[tuple[int, int]]) -> FileSamples:
    """Puts missing samples into a signal. Each gap is (before which sample, how many)."""
    if not len(gaps):
        return samples
    sources = np.array([0, *(before for before, _ in gaps), len(samples)])
    targets = sources[:-1] + np.cumsum([0, *(max(0, count) for _, count in gaps)])

    def read(start: int, stop: int) -> Array:
        signal = np.full(stop - start, np.nan)
        for piece in range(
            np.searchsorted(targets, start, "right") - 1, np.searchsorted(targets, stop)
        ):
            shift = int(targets[piece] - sources[piece])
            low, high = max(start, int(targets[piece])), min(stop, int(sources[piece + 1]) + shift)
            signal[low - start : max(low, high) - start] = samples[low - shift : high - shift]
        return signal

    return FileSamples(int(targets[-1] + sources[-1] - sources[-2]), read)
