"""The feature table that classifiers learn from."""

from collections.abc import Iterator, Mapping, Sequence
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
class SequenceColumn:
    """One (steps, channels) array for each row, read when it is asked for."""

    _spool: Spool
    _spans: Array
    _rows: Array

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> Array:
        start, stop = self._spans[self._rows[row]].tolist()
        return self._spool.span(start, stop)

    @property
    def channels(self) -> int:
        return self._spool.width

    @property
    def lengths(self) -> Array:
        return np.asarray(self._spans[self._rows, 1] - self._spans[self._rows, 0])


@dataclass(frozen=True, eq=False)
class Table:
    """One row for each segment. Numbers stay on disk until `values` or `column` is read."""

    _columns: Mapping[str, int]
    _spool: Spool
    _sequences: Mapping[str, tuple[Spool, Array]]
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
        """(rows, columns), float32; a new array each time."""
        if not self._columns:
            raise AfxError(
                "the classifier needs numeric features, and this experiment has only sequences"
            )
        return self._spool.take(self._rows, list(self._columns.values()))

    @property
    def sequences(self) -> dict[str, SequenceColumn]:
        return {name: SequenceColumn(*held, self._rows) for name, held in self._sequences.items()}

    def column(self, name: str) -> Array:
        if name not in self._columns:
            raise unknown("feature", name, self._columns)
        return self.select([name]).values[:, 0]

    def take(self, rows: Array | slice) -> "Table":
        return replace(self, _rows=self._rows[rows])

    def select(self, names: Sequence[str], prefix: str = "") -> "Table":
        """The named columns and sequences, without `prefix` in their names."""
        columns = {n.removeprefix(prefix): self._columns[n] for n in names if n in self._columns}
        series = {n.removeprefix(prefix): self._sequences[n] for n in names if n in self._sequences}
        return replace(self, _columns=columns, _sequences=series)

    def blocks(self) -> Iterator["Table"]:
        """The rows in order, in parts small enough for memory."""
        size = _block_rows(len(self._columns))
        for first in range(0, len(self), size):
            yield self.take(slice(first, first + size))

    def with_sequences_of(self, other: "Table") -> "Table":
        """This freshly built table, with the sequences of another that has the same rows."""
        series = {n: (spool, spans[other._rows]) for n, (spool, spans) in other._sequences.items()}
        return replace(self, _sequences=series)


class TableBuilder:
    """Joins the columns of one record after another."""

    def __init__(self) -> None:
        self._names: list[str] | None = None
        self._spool = Spool(0)
        self._columns: dict[str, int] = {}
        self._sequences: dict[str, tuple[Spool, list[Array]]] = {}
        self._length = 0

    def append(self, columns: Columns) -> None:
        series = {name: held for name, held in columns.items() if isinstance(held, Sequences)}
        numbers = {n: held for n, held in columns.items() if n not in series} if series else columns
        if self._names is None:
            self._names = list(columns)
            self._columns = {name: place for place, name in enumerate(numbers)}
            self._spool = Spool(len(numbers))
            self._sequences = {n: (Spool(held.values.shape[1]), []) for n, held in series.items()}
        require_same_names(self._names, list(columns))
        if numbers:
            self._append_numbers(list(numbers.values()))
        for name, held in series.items():
            spool, spans = self._sequences[name]
            spans.append(np.column_stack([held.start, held.stop]) + spool.length)
            spool.append(held.values)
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
        series = {
            n: (spool, np.concatenate(spans)) for n, (spool, spans) in self._sequences.items()
        }
        return Table(self._columns, self._spool, series, np.arange(self._length, dtype=np.int32))


def require_same_names(expected: list[str], found: list[str]) -> None:
    if found != expected:
        odd = sorted(set(found) ^ set(expected))[:4] or ["their order"]
        raise AfxError(
            f"segments differ in their features ({', '.join(odd)}); where bands depend on the "
            "sampling rate, add the resample preprocessor"
        )
