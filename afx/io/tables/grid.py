"""Columns of numbers from any tabular file, read a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Moment
from afx.data.spool import Spool
from afx.errors import NoEcg
from afx.io.limits import MOST_BEATS, require_channels
from afx.io.samples import FileSamples
from afx.io.signals import Channel, Signal
from afx.io.source import Source
from afx.io.tables.clocks import apply_timing
from afx.io.tables.timing import Timing
from afx.io.units import seconds_in, unit_in

BLOCK_ROWS = 200_000
SURVEYED_ROWS = 4000
# Larger values stand for missing ones, and would overflow in single precision.
_LARGEST_SAMPLE = 1e30


@dataclass(frozen=True)
class Column:
    """The heading of one column of a `Grid`."""

    name: str = ""
    unit: str = ""
    clock: bool = False
    """Whether its cells were times of day or dates, and now are seconds."""
    started: Moment | None = None
    """What the first of those cells said."""
    has_symbols: bool = False
    """Whether its cells were WFDB's symbols, and now are 1 for a beat and 0 for another mark."""

    @property
    def seconds_per_unit(self) -> float | None:
        return 1.0 if self.clock else seconds_in(f"{self.name} {self.unit}")


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of numbers, among which afx finds the time and the ECG or the beats."""

    source: Source
    columns: Sequence[Column]
    blocks: Callable[[list[int]], Iterator[Array]]
    """All rows of the columns in these places, as floats of shape (rows, places)."""
    fs: float | None = None
    unit: str = ""
    """The unit of the signals whose columns name none."""
    first_rows: Callable[[], Array] | None = None
    """A quicker way to the survey than the first block."""
    length: int | None = None
    """The number of rows, if it is known without reading them."""

    @cached_property
    def survey(self) -> Array:
        """The first rows of every column. Those of text are NaN."""
        if self.first_rows:
            return self.first_rows()
        places = list(range(len(self.columns)))
        return next(self.blocks(places), np.empty((0, len(places))))[:SURVEYED_ROWS].copy()

    def values(self, place: int) -> Array:
        """Reads one whole column."""
        return self.rows([place])[:, 0]

    def rows(self, places: list[int]) -> Array:
        blocks, count = [np.empty((0, len(places)))], 0
        for block in self.blocks(places):
            blocks.append(block)
            if (count := count + len(block)) > MOST_BEATS:
                raise self.source.error(f"lists more than {MOST_BEATS:,} values")
        return np.concatenate(blocks)

    @property
    def started(self) -> Moment | None:
        """The first stamp of its first clock."""
        return next((it.started for it in self.columns if it.started is not None), None)

    def unit_of(self, place: int) -> str:
        column = self.columns[place]
        return column.unit.strip("-") or unit_in(column.name) or self.unit

    def channel(
        self,
        place: int,
        name: str | None = None,
        *,
        unit: str | None = None,
        fs: float | None = None,
        time: int | None = None,
        time_unit: str | None = None,
        counter: int | None = None,
    ) -> Channel:
        """Makes a channel of a column, which is read when it is used.

        `time` is the place of a column of time stamps, which gives the gaps, and the rate unless
        it is stated. Without one, a `counter` of samples may give the gaps.
        """

        def signal() -> Signal:
            stamps = counter if time is None else time
            timing = Timing(stamps is not None and self.columns[stamps].clock, time is not None)
            told = self.unit_of(place) if unit is None else unit
            plain = Signal(self._spool_column(place, stamps, timing), fs or self.fs, told)
            if time is None:
                return replace(plain, gaps=timing.gaps(), started=self.started)
            unit_s = seconds_in(time_unit) if time_unit else self.columns[time].seconds_per_unit
            return apply_timing(self.source, replace(plain, started=self.started), timing, unit_s)

        return Channel(self.columns[place].name if name is None else name, signal)

    def _spool_column(self, place: int, stamps: int | None, timing: Timing) -> FileSamples:
        """Reads a column up to the last row that holds anything, onto disk if it is long."""
        spool, length = Spool(1), 0
        for block in self.blocks([place] if stamps is None else [place, stamps]):
            filled = np.flatnonzero(~np.isnan(block).all(axis=1))
            if stamps is not None:
                # The times tell whether an empty row is a missing sample.
                block = block[filled]
                timing.add(block[:, 1])
                length += len(block)
            elif len(filled):
                length = spool.length + int(filled[-1]) + 1
            spool.append(np.where(np.abs(block[:, :1]) < _LARGEST_SAMPLE, block[:, :1], np.nan))
        if not length:
            raise self.source.error("all of its samples are missing (NaN)")
        return FileSamples(length, lambda start, stop: spool.span(start, stop)[:, 0])


def array_grid(
    source: Source, values: Any, columns: Sequence[Column] = (), fs: float | None = None
) -> Grid:
    """Makes a grid of columns from arrays.

    Args:
        source: The file that they come from, which errors name.
        values: A vector, a matrix with samples along its longer axis, or a list of equally long
            vectors. An array need only have a shape, a dtype and slices, so it may stay in its
            file.
        columns: The heading of each column. By default they have none.
        fs: The sampling rate in Hz, if the file states it.

    Returns:
        A grid that slices the arrays when it is used.

    Raises:
        NoEcg: An array is not a vector or a matrix of numbers.
        ReadError: The arrays differ in length, or hold more than 1,024 channels.
    """
    arrays = values if isinstance(values, list | tuple) else [values]
    arrays = [array if hasattr(array, "shape") else np.asarray(array) for array in arrays]
    for array in arrays:
        if array.dtype.kind not in "fiu" or not 1 <= len(_long_axes(array)) <= 2:
            raise NoEcg(
                f"{source.name}: holds {array.dtype.name} of shape {array.shape}, not an ECG"
            )
    lengths = {max(array.shape) for array in arrays}
    if len(lengths) != 1:
        raise source.error("its columns differ in length")
    [length] = lengths
    require_channels(source.name, sum(int(np.prod(array.shape)) // length for array in arrays))
    homes = [(array, row) for array in arrays for row in range(np.prod(array.shape) // length)]

    def rows(places: Sequence[int], start: int, stop: int) -> Array:
        return np.column_stack([_cut(*homes[place], start, stop) for place in places])

    def blocks(places: list[int]) -> Iterator[Array]:
        return (rows(places, start, start + BLOCK_ROWS) for start in range(0, length, BLOCK_ROWS))

    grid = Grid(source, columns or [Column()] * len(homes), blocks, fs, length=length)
    return replace(grid, first_rows=lambda: rows(range(len(homes)), 0, SURVEYED_ROWS))


def _long_axes(array: Any) -> list[int]:
    """Lists the axes longer than 1, the longest first. An empty array has none."""
    axes = [axis for axis, size in enumerate(array.shape) if size > 1 and 0 not in array.shape]
    return sorted(axes, key=lambda axis: -array.shape[axis])


def _cut(array: Any, channel: int, start: int, stop: int) -> Array:
    index: list[int | slice] = [0] * len(array.shape)
    along, *across = _long_axes(array)
    index[along] = slice(start, stop)
    if across:
        index[across[0]] = channel
    return np.asarray(array[tuple(index)], dtype=float)
