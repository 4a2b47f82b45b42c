"""One record's features while they are being filled in, batch by batch."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Columns, Sequences
from afx.data.segments import Segments
from afx.data.table import require_same_names
from afx.errors import UsageError
from afx.pipeline.branch import CheckedColumns
from afx.pipeline.series import SeriesParts


@dataclass
class _Block:
    """The columns of one extractor."""

    names: list[str]
    numbers: Array
    series: dict[str, SeriesParts]


class FeatureBuffer:
    """One record's feature columns while they are filled in, with the rows left out."""

    def __init__(self, segments: Segments) -> None:
        self.segments = segments
        self.kept = np.ones(len(segments), dtype=bool)
        self.too_short = False
        self._excluded: dict[str, list[Array]] = {}
        self._blocks: dict[int, _Block] = {}

    def exclude(self, rows: Array, reason: str) -> None:
        """Leave these rows out. A row is listed once, under the first reason found."""
        rows = rows[self.kept[rows]]
        if len(rows):
            self.kept[rows] = False
            self._excluded.setdefault(reason, []).append(rows)

    def write(self, owner: int, rows: Array, answer: CheckedColumns, allows_missing: bool) -> None:
        if owner not in self._blocks:
            count = len(self.kept)
            self._blocks[owner] = _Block(
                answer.names,
                np.empty((len(answer.names), count), dtype=np.float32),
                {n: SeriesParts(n, count, s.values.shape[1]) for n, s in answer.series.items()},
            )
        block = self._blocks[owner]
        require_same_names([*block.names, *block.series], [*answer.names, *answer.series])
        finite = np.isfinite(answer.numbers)
        block.numbers[:, rows] = np.where(finite, answer.numbers, np.nan)
        for column in () if allows_missing else np.flatnonzero(~finite.all(axis=1)):
            name, values = answer.names[column], answer.numbers[column]
            self.exclude(rows[np.isinf(values)], f"{name} is infinite")
            self.exclude(
                rows[np.isnan(values)], f"{name} is undefined (too few beats, or no signal)"
            )
        for name, held in answer.series.items():
            block.series[name].add(rows, held)

    def columns(self) -> tuple[Columns, list[int]]:
        """The kept rows of each column, and each column's owner."""
        columns: dict[str, Array | Sequences] = {}
        owners: list[int] = []
        for owner, block in sorted(self._blocks.items()) if self.kept.any() else ():
            if twice := columns.keys() & {*block.names, *block.series}:
                raise UsageError(f"two features are named '{min(twice)}'; give one its own branch")
            numbers = block.numbers if self.kept.all() else block.numbers[:, self.kept]
            columns.update(zip(block.names, numbers, strict=True))
            columns.update({name: parts.join(self.kept) for name, parts in block.series.items()})
            owners += [owner] * (len(columns) - len(owners))
        return columns, owners

    def exclusions(self) -> dict[str, Array]:
        spans = np.column_stack([self.segments.start_s, self.segments.end_s])
        return {why: spans[np.sort(np.concatenate(rows))] for why, rows in self._excluded.items()}
