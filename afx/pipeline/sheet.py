"""One record's features while they are being filled in, batch by batch."""

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns, Sequences
from afx.data.segments import Segments
from afx.data.table import require_same_names
from afx.errors import UsageError


class Sheet:
    def __init__(self, segments: Segments) -> None:
        self.segments = segments
        self.kept = np.ones(len(segments), dtype=bool)
        self._excluded: dict[str, list[Array]] = {}
        self._names: dict[int, list[str]] = {}
        self._numbers: dict[str, Array] = {}
        self._series: dict[str, tuple[list[Array], Array]] = {}

    def exclude(self, rows: Array, reason: str) -> None:
        """Leave these rows out. A row is listed once, under the first reason found."""
        rows = rows[self.kept[rows]]
        if len(rows):
            self.kept[rows] = False
            self._excluded.setdefault(reason, []).append(rows)

    def write(self, owner: int, rows: Array, columns: Columns, allows_missing: bool) -> None:
        if owner not in self._names:
            self._open(owner, columns)
        require_same_names(self._names[owner], list(columns))
        for name, column in columns.items():
            if isinstance(column, Sequences):
                parts, spans = self._series[name]
                spans[rows] = np.column_stack([column.start, column.stop]) + sum(map(len, parts))
                parts.append(np.asarray(column.values, dtype=np.float32))
                continue
            values = np.asarray(column, dtype=np.float32)
            finite = np.isfinite(values)
            if not finite.all():
                values = np.where(finite, values, np.nan)
                if not allows_missing:
                    self.exclude(
                        rows[~finite], f"{name} is undefined (too few beats, or no signal)"
                    )
            self._numbers[name][rows] = values

    def _open(self, owner: int, columns: Columns) -> None:
        self._names[owner] = list(columns)
        for name, column in columns.items():
            if name in self._numbers or name in self._series:
                raise UsageError(f"two features are named '{name}'; give one a branch of its own")
            if isinstance(column, Sequences):
                self._series[name] = [], np.zeros((len(self.kept), 2), dtype=np.int64)
            else:
                self._numbers[name] = np.empty(len(self.kept), dtype=np.float32)

    def columns(self) -> tuple[Columns, list[int]]:
        """The kept rows of each column, and each column's owner."""
        columns: dict[str, Array | Sequences] = {}
        owners = []
        for owner, names in sorted(self._names.items()) if self.kept.any() else ():
            for name in names:
                owners.append(owner)
                if name in self._numbers:
                    columns[name] = self._numbers[name][self.kept]
                else:
                    parts, spans = self._series[name]
                    columns[name] = Sequences(np.concatenate(parts), *spans[self.kept].T)
        return columns, owners

    def exclusions(self) -> dict[str, Array]:
        spans = np.column_stack([self.segments.start_s, self.segments.end_s])
        return {why: spans[np.sort(np.concatenate(rows))] for why, rows in self._excluded.items()}
