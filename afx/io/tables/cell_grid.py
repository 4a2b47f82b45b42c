"""Rows of text cells, from a text file or a spreadsheet, as a grid of numbers."""

import csv
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import NoEcg
from afx.io.limits import MOST_CHANNELS, require_channels
from afx.io.moments import start_in
from afx.io.source import Source
from afx.io.tables.cells import (
    Converter,
    Frames,
    are_symbols,
    decimal_mark,
    is_clock,
    is_missing,
    is_number,
    is_value,
)
from afx.io.tables.grid import SURVEYED_ROWS, Column, Grid, array_grid
from afx.io.tables.headings import Rows, headings
from afx.io.tables.interval_lists import column_of_lists, spread_lists
from afx.io.tables.preamble import may_be_header, read_preamble
from afx.notes import note

WIDE = 64

_MOST_CLOSING_LINES = 12
# With more text than this, the column is something other than numbers with a few faults.
_MOST_BAD_SHARE = 0.2


def from_columns(
    source: Source, preamble: list[str], above: Rows, rows: Rows, frames: Frames
) -> Grid:
    """Makes a grid of a table that has a column for each channel.

    `above` is the cells of the preamble's lines, and `rows` those of the first lines of data.
    """
    above = [row for row, line in zip(above, preamble, strict=True) if may_be_header(row, line)]
    width = _width(above, rows)
    require_channels(source.name, width)
    cells = [[row[place] if place < len(row) else "" for row in rows] for place in range(width)]
    told = read_preamble(preamble)
    numbered = cells[0][:3] in (["1", "2", "3"], ["0", "1", "2"])
    names, units = headings(above, width, sum(map(any, cells)), numbered)
    if (listed := column_of_lists(names, cells)) is not None:
        cells, frames = spread_lists(listed, names, cells, frames)
    converters = [_converter(column) for column in cells]
    columns = [
        Column(name, unit, it.clock, start_in(column[0]) if it.clock else None, it.has_symbols)
        for name, unit, it, column in zip(names, units, converters, cells, strict=True)
    ]

    def first_rows() -> Array:
        survey = np.column_stack(list(map(_first_values, converters, cells)))
        if np.isnan(survey).all() and not any(all(map(is_missing, column)) for column in cells):
            raise NoEcg(f"{source.name}: not an ECG file: it holds no column of numbers")
        return survey

    def blocks(places: list[int]) -> Iterator[Array]:
        own = [replace(converters[place]) for place in places]
        try:
            yield from _convert_frames(source, frames(places, own[0].decimal), own)
        except (ValueError, csv.Error):
            raise source.error("its rows are not alike, or a quotation mark is unpaired") from None

    return Grid(source, columns, blocks, told.fs, told.unit, first_rows)


def _width(above: Rows, rows: Rows) -> int:
    """Counts the columns: those of most rows, or of the headings if some rows are as wide."""
    widths = [len(row) for row in rows if any(row)] or [1]
    headed = next((len(row) for row in reversed(above) if any(row)), 0)
    return max(int(np.median(widths)), headed if headed <= max(widths) else 0)


def from_rows_of_samples(source: Source, rows: Rows, lines: list[str]) -> Grid:
    longest = max(map(len, rows))
    is_series = [sum(map(bool, row)) > longest / 2 for row in rows]
    series = [row for row, long in zip(rows, is_series, strict=True) if long]
    require_channels(source.name, min(len(series), longest))
    if not series or len(series) > MOST_CHANNELS:
        raise NoEcg(f"{source.name}: not an ECG file: it holds no row of numbers")
    named = int(any(not (is_value(row[0]) or is_missing(row[0])) for row in series))
    columns, values = [], np.full((len(series), longest - named), np.nan)
    bad_cells = []
    for place, row in enumerate(series):
        converter = _converter(row[named : named + SURVEYED_ROWS])
        values[place, : len(row) - named], bad = converter(pd.Series(row[named:], dtype=str))
        bad_cells.append(bad)
        columns.append(Column(row[0] if named else "", clock=converter.clock))
    told = read_preamble([line for line, long in zip(lines, is_series, strict=False) if not long])
    grid = array_grid(source, list(values), columns, told.fs)

    def blocks(places: list[int]) -> Iterator[Array]:
        for bad in filter(len, (bad_cells[place] for place in places)):
            _report_bad_cells(source, len(bad), longest, f"value {bad[0] + 1} of a row")
        return grid.blocks(places)

    return replace(grid, blocks=blocks, unit=told.unit)


def _converter(cells: list[str]) -> Converter:
    # Most columns hold neither colons nor commas, and need no look at each cell.
    joined = "".join(cells)
    has_marks = "," in joined or any(cell.count(".") > 1 for cell in cells[:9])
    clock = ":" in joined and 2 * sum(map(is_clock, cells)) > sum(
        not is_missing(it) for it in cells
    )
    decimal = decimal_mark(list(filter(is_number, cells))) if has_marks else "."
    return Converter(clock, decimal, are_symbols(cells))


def _first_values(converter: Converter, cells: list[str]) -> Array:
    """Converts a column's first cells to numbers, or to all NaN if they are mostly text."""
    if converter.has_symbols:
        return np.full(len(cells), np.nan)
    if converter.decimal == "." and "_" not in "".join(cells):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass
    values, bad = replace(converter)(pd.Series(cells, dtype=str))
    return values if len(bad) <= np.isfinite(values).sum() else np.full(len(cells), np.nan)


def _convert_frames(
    source: Source, frames: Iterator[pd.DataFrame], converters: list[Converter]
) -> Iterator[Array]:
    """Converts blocks of cells to numbers.

    A cell of text is a missing value, with a warning. A few lines of text may close the file.
    """
    rows, bad_rows, first_bad = 0, 0, None
    for frame in frames:
        results = [convert(frame.iloc[:, place]) for place, convert in enumerate(converters)]
        block = np.column_stack([values for values, _ in results])
        bad = np.unique(np.concatenate([bad for _, bad in results]))
        whole = np.flatnonzero(np.isfinite(block).all(axis=1)) if len(bad) else bad
        closing = bad[bad > whole.max(initial=-1)]
        if len(closing) and len(block) - closing[0] <= _MOST_CLOSING_LINES:
            block[closing[0] :], bad = np.nan, bad[bad < closing[0]]
        if len(bad) and first_bad is None:
            first_bad = frame.index[bad[0]]
        rows, bad_rows = rows + len(block), bad_rows + len(bad)
        yield block
    if bad_rows:
        _report_bad_cells(source, bad_rows, rows, f"line {first_bad}")


def _report_bad_cells(source: Source, bad: int, total: int, first: str) -> None:
    fault = f"{first} holds text where a number should be" + f", as do {bad - 1:,} more" * (bad > 1)
    if bad > _MOST_BAD_SHARE * total:
        raise source.error(fault)
    note(f"{fault}; read as missing")
