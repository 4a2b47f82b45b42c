from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import afx
from afx_plugins.readers.containers import recordings
from afx_plugins.readers.nested_values import variables_of
from afx_plugins.readers.text_values import WORDS_AMONG_NUMBERS, is_time, numbers, times

_BLOCK_ROWS = 200_000
_SURVEYED_ROWS = 4000
_MOST_IN_LISTS = 20_000_000
# Runs of one value shrink without a bound; no recording comes near this.
_MOST_A_BYTE = 1100
_PANDAS_INDEX = "__index_level_"


@dataclass(frozen=True)
class Parquet:
    """A Parquet table, streamed.

    The rate comes from a column of times, a constant column such as `fs`, or the file's metadata,
    pandas' `attrs` included. A table with lists in its cells is read whole, as a recording or a
    packet of samples in each row.
    """

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith(b"PAR1")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with _opened(source) as file:
            values = _checked_count(source, file.metadata)
            notes = _metadata(file.schema_arrow.metadata or {})
            if values > 4 * file.metadata.num_rows * file.metadata.num_columns:
                return _listed(source, file, values, notes)
            first = next(file.iter_batches(_SURVEYED_ROWS), None)
        if first is None:
            raise afx.NoEcg(f"{source.name}: its table has no rows")
        return [_grid(source, first, notes)]


def _opened(source: afx.Source) -> Any:
    from pyarrow import parquet

    # As dictionaries, so that a long text that every row repeats is in memory once.
    schema = parquet.read_metadata(source.path).schema
    texts = [column.path for column in schema if column.physical_type == "BYTE_ARRAY"]
    return parquet.ParquetFile(
        source.path, read_dictionary=texts, pre_buffer=False, buffer_size=1 << 20
    )


def _checked_count(source: afx.Source, metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
    values: int = sum(chunk.num_values for chunk in chunks)
    claimed = max(values, metadata.num_rows, sum(it.total_uncompressed_size for it in chunks))
    if claimed > _MOST_IN_LISTS + _MOST_A_BYTE * source.path.stat().st_size:
        raise source.error(f"unpacks to more than the limit of {_MOST_A_BYTE:,} times its size")
    return values


def _metadata(entries: dict[bytes, bytes]) -> dict[str, Any]:
    notes = {
        key.decode(errors="replace"): it.decode(errors="replace") for key, it in entries.items()
    }
    return variables_of(notes | json.loads(notes.get("PANDAS_ATTRS", "{}")))


def _listed(
    source: afx.Source, file: Any, values: int, notes: dict[str, Any]
) -> list[afx.Contents]:
    if values > _MOST_IN_LISTS:
        raise source.error(f"its lists are beyond the limit of {_MOST_IN_LISTS:,} values")
    table = file.read()
    columns = [_cells(column.combine_chunks()) for column in table.columns]
    rows = [dict(zip(table.column_names, row, strict=True)) for row in zip(*columns, strict=True)]
    return recordings(source, notes | {"rows": variables_of(rows)})


def _cells(column: Any) -> list[Any]:
    if not hasattr(column, "dictionary"):
        return list(column.to_pylist())
    texts = column.dictionary.to_pylist()
    return [None if place is None else texts[place] for place in column.indices.to_pylist()]


def _grid(source: afx.Source, first: Any, notes: dict[str, Any]) -> afx.Grid:
    """`first` holds the first rows, which show what each column is."""
    blank = afx.Grid(source, [], lambda places: iter(()))
    columns: dict[str, afx.Column] = {}
    for name, column in zip(first.schema.names, first.columns, strict=True):
        cells = [cell for cell in _cells(column) if cell is not None]
        if cells and cells.count(cells[0]) == len(cells):
            stated = afx.described(blank, note := variables_of({name: cells[0]}))
            if stated.fs or stated.unit:
                notes = notes | note
                continue
        is_clock = str(column.type).startswith("duration") or any(map(is_time, cells[:1]))
        if is_clock or not cells or np.isfinite(numbers(cells)).any():
            columns[name] = afx.Column("" if name.startswith(_PANDAS_INDEX) else name, "", is_clock)
    if not columns:
        raise afx.NoEcg(f"{source.name}: its table has no column of numbers")
    grid = afx.Grid(
        source,
        list(columns.values()),
        partial(_blocks, source, columns),
        first_rows=lambda: _block(first, columns),
    )
    return afx.described(grid, notes)


def _blocks(
    source: afx.Source, columns: dict[str, afx.Column], places: list[int]
) -> Iterator[afx.Array]:
    chosen = dict(list(columns.items())[place] for place in places)
    with _opened(source) as file:
        for batch in file.iter_batches(_BLOCK_ROWS, columns=list(chosen), use_threads=False):
            yield _block(batch, chosen)


def _block(batch: Any, columns: dict[str, afx.Column]) -> afx.Array:
    return np.column_stack([_floats(batch[name], it.clock) for name, it in columns.items()])


def _floats(column: Any, is_clock: bool) -> afx.Array:
    """Numbers, or a clock's seconds. NaN where a cell holds neither."""
    if hasattr(column, "dictionary"):
        values = np.append(_floats(column.dictionary, is_clock), np.nan)
        return np.asarray(values[column.indices.fill_null(-1).to_numpy()])
    values = column.to_numpy(zero_copy_only=False)
    if values.dtype.kind == "O":
        values = times(values) if is_clock else numbers(values)
        if np.isnan(values).sum() > column.null_count:
            afx.note(WORDS_AMONG_NUMBERS)
    if values.dtype.kind == "M":
        values = values - np.datetime64(0, "s")
    return np.asarray(
        values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values, float
    )
