"""Rows of text cells, from a text file or a spreadsheet, as a grid of numbers."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import ReadError, one_line
from afx.formats.cells import BadCell, Converter, decimal_mark, is_clock, is_missing, is_number
from afx.formats.grid import BLOCK_ROWS, SURVEYED_ROWS, Column, Grid, array_grid
from afx.formats.headings import Rows, first_data_line, headings
from afx.formats.limits import MOST_CHANNELS
from afx.formats.preamble import may_be_header, read_preamble

WIDE = 64
Frames = Callable[[list[int], list[Converter]], Iterator[pd.DataFrame]]


def sheet_grid(path: Path, rows: Rows) -> Grid:
    """A spreadsheet's cells, as text with decimal points."""
    lines = ["\t".join(row).strip() for row in rows[:SURVEYED_ROWS]]
    if max(map(len, rows), default=0) > max(WIDE, len(rows)):
        return from_rows_of_samples(path, rows, lines)
    first = first_data_line(path, rows[:SURVEYED_ROWS], lines)

    def frames(chosen: list[int], converters: list[Converter]) -> Iterator[pd.DataFrame]:
        yield pd.DataFrame(rows[first:], dtype=str).reindex(columns=chosen)

    return from_columns(
        path, lines[:first], rows[:first], rows[first : first + SURVEYED_ROWS], frames
    )


def from_columns(path: Path, preamble: list[str], above: Rows, rows: Rows, frames: Frames) -> Grid:
    width = int(np.median([len(row) for row in rows if any(row)]))
    if width > MOST_CHANNELS:
        raise ReadError(f"{path}: has {width:,} columns; the limit is {MOST_CHANNELS:,}")
    cells = [[row[place] if place < len(row) else "" for row in rows] for place in range(width)]
    told = read_preamble(preamble)

    above = [row for row, line in zip(above, preamble, strict=True) if may_be_header(line)]
    names, units = headings(above, width, sum(map(any, cells)))
    names = [*told.names, *[""] * width][:width] if told.names else names
    columns, converters = zip(*map(_column, names, units, cells), strict=True)
    survey = np.full((len(rows), width), np.nan)
    for place, column in enumerate(columns):
        if column.readable:
            known = [
                cell if is_number(cell) or (column.clock and is_clock(cell)) else ""
                for cell in cells[place]
            ]
            try:
                survey[:, place] = replace(converters[place])(pd.Series(known, dtype=str))
            except BadCell:
                survey[:, place] = (
                    np.nan if column.clock else pd.to_numeric(pd.Series(known), errors="coerce")
                )

    def blocks(chosen: list[int]) -> Iterator[Array]:
        own, done = [replace(converters[place]) for place in chosen], len(preamble)
        try:
            for frame in frames(chosen, own):
                yield _converted(path, frame, own, done)
                done += len(frame)
        except (ValueError, csv.Error) as error:
            raise ReadError(f"{path}: its rows are not alike ({one_line(error)})") from None

    return Grid(path, columns, survey, blocks, told.fs, told.to_mv)


def from_rows_of_samples(path: Path, rows: Rows, lines: list[str]) -> Grid:
    longest = max(map(len, rows))
    series = [row for row in rows if sum(map(bool, row)) > longest / 2]
    if not series or len(series) > MOST_CHANNELS:
        raise ReadError(f"{path}: not an ECG file: it holds no row of numbers")
    named = int(
        any(not (is_number(row[0]) or is_clock(row[0]) or is_missing(row[0])) for row in series)
    )
    columns, values = [], np.full((longest - named, len(series)), np.nan)
    for place, row in enumerate(series):
        column, converter = _column(row[0] if named else "", "", row[named : named + SURVEYED_ROWS])
        try:
            values[: len(row) - named, place] = converter(pd.Series(row[named:], dtype=str))
        except BadCell as bad:
            raise ReadError(f"{path}: value {bad.row + 1} of a row is not a number") from None
        columns.append(column)
    told = read_preamble(
        [line for line, row in zip(lines, rows, strict=True) if sum(map(bool, row)) <= longest / 2]
    )
    return replace(array_grid(path, values, columns, told.fs), to_mv=told.to_mv)


def _column(name: str, unit: str, cells: list[str]) -> tuple[Column, Converter]:
    cells = [cell for cell in cells if not is_missing(cell)]
    clock = sum(map(is_clock, cells)) > len(cells) / 2
    numbers = list(filter(is_number, cells))
    column = Column(name, unit, clock, readable=clock or len(numbers) >= len(cells) / 2)
    return column, Converter(clock, decimal_mark(numbers))


def _converted(path: Path, frame: pd.DataFrame, converters: list[Converter], done: int) -> Array:
    """A few lines of text may close the file; text among the numbers is an error."""
    try:
        return np.column_stack([convert(frame.iloc[:, i]) for i, convert in enumerate(converters)])
    except BadCell as bad:
        rest = frame.iloc[bad.row :].astype(object).fillna("").astype(str).to_numpy().tolist()
        closing = len(rest) <= 12 and not any(is_number(row[0].strip()) for row in rest[1:])
        if not closing or len(frame) == BLOCK_ROWS:
            raise ReadError(
                f"{path}: line {done + bad.row + 1} holds text where a number should be"
            ) from None
        return _converted(path, frame.iloc[: bad.row], converters, done)
