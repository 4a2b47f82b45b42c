"""The feature table that classifiers learn from."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns, Sequences
from afx.data.spool import Spool
from afx.errors import AfxError, unknown


def _block_rows(width: int) -> int:
    return min(100_000, 2_000_000 // max(1, width) + 1)


@dataclass(frozen=True, eq=False)
class _Series:
    """The steps of one sequence feature, record after record."""

    spool: Spool
    spans: Array
    """For each row, its (start, stop) in the spool."""
    edges: Array | None
    """Where each record begins, and the last one ends; None unless the feature is continuous."""


@dataclass(frozen=True, eq=False)
class SequenceColumn:
    """A sequence feature: a (steps, channels) array for each row, read when it is asked for."""

    _series: _Series
    _rows: Array

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> Array:
        return self.steps(*self._series.spans[self._rows[row]].tolist())

    @property
    def channels(self) -> int:
        return self._series.spool.width

    @property
    def lengths(self) -> Array:
        start, stop = self.spans()
        return np.asarray(stop - start)

    @property
    def continuous(self) -> bool:
        """Whether the steps round a row's own are what came before and after it."""
        return self._series.edges is not None

    def take(self, rows: Array) -> "SequenceColumn":
        return replace(self, _rows=self._rows[rows])

    def spans(self) -> tuple[Array, Array]:
        """Returns where each row's own steps start and stop, as places for `steps`."""
        return self._series.spans[self._rows, 0], self._series.spans[self._rows, 1]

    def limits(self) -> tuple[Array, Array]:
        """Returns how far one may read round each row: its record if continuous, else its span."""
        (start, stop), edges = self.spans(), self._series.edges
        if edges is None:
            return start, stop
        # An empty span on an edge could be either record's, so it gets no context.
        record = np.searchsorted(edges[:-1], start, side="right") - 1
        empty = start == stop
        return np.where(empty, start, edges[record]), np.where(empty, stop, edges[record + 1])

    def steps(self, start: int, stop: int) -> Array:
        """Reads (stop - start, channels) steps, read-only. Keep within one row's `limits`."""
        return self._series.spool.span(start, stop)


@dataclass(frozen=True, eq=False)
class Table:
    """A feature table, with a row for each segment.

    Numbers stay on disk until `values` or `column` is read.

    Example:
        >>> table.names, table.values.shape
        >>> table.column("cosen")
    """

    _columns: Mapping[str, int]
    _spool: Spool
    _sequences: Mapping[str, _Series]
    _rows: Array

    @classmethod
    def of(cls, columns: Columns) -> "Table":
        """A table from arrays, as a feature extractor returns them."""
        builder = TableBuilder()
        builder.append(columns)
        return builder.build()

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def names(self) -> list[str]:
        """The names of the columns of `values`."""
        return list(self._columns)

    @property
    def values(self) -> Array:
        """The numeric features as (rows, columns) of float32; a new array each time."""
        if not self._columns:
            raise AfxError(
                "the classifier needs numeric features, and this experiment has only sequences"
            )
        return self._spool.take(self._rows, list(self._columns.values()))

    @property
    def sequences(self) -> dict[str, SequenceColumn]:
        """The features that are series, by name. Each gives a (steps, channels) array for a row."""
        return {name: SequenceColumn(held, self._rows) for name, held in self._sequences.items()}

    def column(self, name: str) -> Array:
        """Reads one feature's values."""
        if name not in self._columns:
            raise unknown("feature", name, self._columns)
        return self._spool.take(self._rows, [self._columns[name]])[:, 0]

    def take(self, rows: Array | slice) -> "Table":
        """Returns a table of only these rows."""
        return replace(self, _rows=self._rows[rows])

    def select(self, names: Sequence[str], prefix: str = "") -> "Table":
        """Returns a table of the named columns and sequences, without `prefix` in their names."""
        columns = {name: self._columns[name] for name in names if name in self._columns}
        series = {name: self._sequences[name] for name in names if name in self._sequences}
        if prefix:
            columns = {name.removeprefix(prefix): it for name, it in columns.items()}
            series = {name.removeprefix(prefix): it for name, it in series.items()}
        return replace(self, _columns=columns, _sequences=series)

    def blocks(self) -> Iterator["Table"]:
        """Yields the rows in order, in parts small enough for memory."""
        size = _block_rows(len(self._columns))
        for first in range(0, len(self), size):
            yield self.take(slice(first, first + size))

    def rebuilt(self, columns_of: Callable[["Table"], Columns]) -> "Table":
        """Makes a table of new columns for the same rows, block by block."""
        builder = TableBuilder()
        for block in self.blocks():
            builder.append(columns_of(block))
        return builder.build()

    def shuffled(self, names: Collection[str], order: Array) -> "Table":
        """A copy in which these columns and sequences have their rows in this order."""
        spool = Spool(len(self._columns))
        if self._columns:
            values = self.values
            moved = [place for place, name in enumerate(self._columns) if name in names]
            values[:, moved] = values[:, moved][order]
            spool.append(values)
        series = {
            name: replace(
                held, spans=held.spans[self._rows[order] if name in names else self._rows]
            )
            for name, held in self._sequences.items()
        }
        places = {name: place for place, name in enumerate(self._columns)}
        return Table(places, spool, series, np.arange(len(self), dtype=np.int32))

    def with_sequences_of(self, other: "Table") -> "Table":
        """Gives this freshly built table the sequences of another that has the same rows."""
        series = {n: replace(s, spans=s.spans[other._rows]) for n, s in other._sequences.items()}
        return replace(self, _sequences=series)


class _SeriesBuilder:
    """A builder of one sequence feature, to which record after record is appended."""

    def __init__(self, first: Sequences) -> None:
        self._spool = Spool(first.values.shape[1])
        self._continuous = first.continuous_from is not None
        self._spans: list[Array] = []
        self._edges = [0]

    def append(self, record: Sequences) -> None:
        self._spans.append(np.column_stack([record.start, record.stop]) + self._spool.length)
        self._spool.append(record.values)
        self._edges.append(self._spool.length)

    def build(self) -> _Series:
        edges = np.array(self._edges) if self._continuous else None
        return _Series(self._spool, np.concatenate(self._spans), edges)


class TableBuilder:
    """A builder of a `Table`, to which the columns of record after record are appended."""

    def __init__(self) -> None:
        self._names: list[str] | None = None
        self._spool = Spool(0)
        self._columns: dict[str, int] = {}
        self._sequences: dict[str, _SeriesBuilder] = {}
        self._length = 0

    def append(self, columns: Columns) -> None:
        series = {name: held for name, held in columns.items() if isinstance(held, Sequences)}
        numbers = {n: held for n, held in columns.items() if n not in series} if series else columns
        if self._names is None:
            self._names = list(columns)
            self._columns = {name: place for place, name in enumerate(numbers)}
            self._spool = Spool(len(numbers))
            self._sequences = {name: _SeriesBuilder(held) for name, held in series.items()}
        require_same_names(self._names, list(columns))
        if numbers:
            self._append_numbers(list(numbers.values()))
        for name, held in series.items():
            self._sequences[name].append(held)
        first = next(iter(columns.values()))
        self._length += len(first.start if isinstance(first, Sequences) else first)

    def _append_numbers(self, columns: list[Any]) -> None:
        rows, size = len(columns[0]), _block_rows(len(columns))
        for first in range(0, rows, size):
            block = (
                columns if rows <= size else [column[first : first + size] for column in columns]
            )
            self._spool.append(np.array(block, dtype=np.float32).T)

    def build(self) -> Table:
        series = {name: builder.build() for name, builder in self._sequences.items()}
        return Table(self._columns, self._spool, series, np.arange(self._length, dtype=np.int32))


def require_same_names(expected: list[str], found: list[str]) -> None:
    if found != expected:
        odd = sorted(set(found) ^ set(expected))[:4] or ["their order"]
        raise AfxError(
            f"segments differ in their features ({', '.join(odd)}); where bands depend on the "
            "sampling rate, add the resample preprocessor"
        )
