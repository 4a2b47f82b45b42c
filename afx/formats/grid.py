"""Columns of numbers from any tabular file, read a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afx.data.arrays import Array

BLOCK_ROWS = 200_000
SURVEYED_ROWS = 4000


@dataclass(frozen=True)
class Column:
    name: str = ""
    unit: str = ""
    clock: bool = False
    """Its cells were times of day or dates, and now are seconds."""
    readable: bool = True


@dataclass(frozen=True)
class Grid:
    path: Path
    columns: Sequence[Column]
    survey: Array
    """The first rows, (rows, columns)."""
    blocks: Callable[[list[int]], Iterator[Array]]
    """All rows of the chosen columns."""
    fs: float | None = None
    to_mv: float | None = None
    blank_rows_are_gaps: bool = True


def samples_by_channels(values: Array) -> Array:
    """A view of shape (samples, channels): samples run along the longer axis."""
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    return values.T if values.shape[1] > values.shape[0] else values


def array_grid(
    path: Path, values: Array, columns: Sequence[Column] = (), fs: float | None = None
) -> Grid:
    values = samples_by_channels(values)

    def blocks(chosen: list[int]) -> Iterator[Array]:
        for first in range(0, len(values), BLOCK_ROWS):
            yield np.asarray(values[first : first + BLOCK_ROWS, chosen], dtype=float)

    survey = np.asarray(values[:SURVEYED_ROWS], dtype=float)
    return Grid(path, columns or [Column()] * values.shape[1], survey, blocks, fs)
