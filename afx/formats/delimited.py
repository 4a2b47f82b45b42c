"""A table in delimited text or a spreadsheet: where its data begin, and what heads them."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import ReadError, one_line
from afx.formats.cells import BadCell, Converter, decimal_mark, is_clock, is_missing, is_number
from afx.formats.channels import is_ecg, is_unit
from afx.formats.grid import BLOCK_ROWS, SURVEYED_ROWS, Column, Grid, array_grid
from afx.formats.limits import MOST_CHANNELS, require_size
from afx.formats.preamble import read_preamble
from afx.formats.text import TextFile, separator_of, split

_LARGEST_ROW_FILE_MB = 200
_WIDE = 64
_LINES_OF_DATA = 5

Rows = list[list[str]]
Frames = Callable[[list[int], list[Converter]], Iterator[pd.DataFrame]]


def open_text(path: Path) -> Grid:
    text = TextFile.open(path)
    lines = text.head
    if any(
        len(re.findall(r"\d[,;\t ]+[-+\"]*\d", line[:20_000])) > 4 * _WIDE for line in lines[:40]
    ) or (
        sum(map(bool, lines)) <= 3
        and any(len(re.findall(r"\d[,;\t ]+\d", line)) > 8 for line in lines)
    ):
        return _transposed(text)
    first = _first_data_line(
        path, [re.split(r"[;\t|]|,(?![\d]+\b[;\t])", line) for line in lines], lines
    )
    body = lines[first : first + SURVEYED_ROWS]
    header = next((line for line in reversed(lines[:first]) if line.strip()), "")
    # In a block of keys and values, the line above the data is no header.
    separator = separator_of(
        body[:400], "" if read_preamble([header]).to_mv and not _names_two(header) else header
    )
    rows = [split(line, separator) for line in body]
    above = [split(line.lstrip("#% "), separator) for line in lines[:first]]

    def frames(chosen: list[int], converters: list[Converter]) -> Iterator[pd.DataFrame]:
        width = max(map(len, rows))
        with text.stream() as stream:
            _skip_to(stream, lines, first)
            reader = pd.read_csv(
                stream,
                sep={None: "\x1f", " ": r"\s+"}.get(separator, separator),
                header=None,
                names=range(width),
                usecols=chosen if width > 1 else None,
                decimal=converters[0].decimal if separator != "," else ".",
                skip_blank_lines=False,
                index_col=False,
                chunksize=BLOCK_ROWS,
                low_memory=False,
            )
            yield from (frame[chosen] for frame in reader)

    # Windows programs that translate line ends twice leave a blank line after every row.
    return replace(
        _grid(path, lines[:first], above, rows, frames),
        blank_rows_are_gaps=not _double_spaced(text, body),
    )


def _names_two(header: str) -> bool:
    return not re.search(
        r"unit|einheit|unidad|eenheid|enhet|jednostka|единиц|単位|单位|單位|단위", header.lower()
    ) and bool(re.match(r"\W*(t|time|zeit|index|sample|n|ms|s)\b", header.lower()))


def _double_spaced(text: TextFile, body: list[str]) -> bool:
    with open(text.path, "rb") as file:
        return b"\r\r\n" in file.read(4096) or not any(line.strip() for line in body[1:200:2])


def _skip_to(stream: Iterator[str], lines: list[str], first: int) -> None:
    """Counts lines that hold text, since blank ones may be counted differently when decoded."""
    remaining = sum(bool(line.strip()) for line in lines[:first])
    while remaining:
        remaining -= bool(next(stream).strip())


def _is_data(cells: list[str], line: str) -> bool:
    cells = [part for cell in cells for part in _values(cell)]
    values = [is_number(cell) or is_clock(cell) for cell in cells if not is_missing(cell)]
    if line.lstrip().startswith(("#", "%")) or not values:
        return False
    return values[0] or sum(values) > len(values) / 2


def _values(cell: str) -> list[str]:
    whole = split(cell, None)
    return whole if is_clock(whole[0]) or not cell.strip() else split(cell, " ")


def _first_data_line(path: Path, rows: Rows, lines: list[str]) -> int:
    """The first of several lines of numbers in a row; blank lines between them do not count."""
    run: list[int] = []
    for number, (cells, line) in enumerate(zip(rows, lines, strict=True)):
        if _is_data(cells, line):
            run.append(number)
        elif not all(is_missing(part) for cell in cells for part in _values(cell)):
            run = []
        if len(run) == 4 * _LINES_OF_DATA:
            break
    if len(run) < _LINES_OF_DATA:
        raise ReadError(f"{path}: not an ECG file: it holds no column of numbers")
    # pandas heads unnamed columns with their numbers, and its index with nothing.
    cells = [cell.strip() for cell in rows[run[0]]]
    return run[1] if cells == ["", *map(str, range(max(1, len(cells) - 1)))] else run[0]


def _transposed(text: TextFile) -> Grid:
    """Each channel on one line, perhaps after its name."""
    require_size(text.path, _LARGEST_ROW_FILE_MB, "a file with its samples in a row")
    with text.stream() as stream:
        lines = stream.read().splitlines()
    longest = max(lines, key=len)[:20_000]
    separator = next(
        (s for s in ";\t|" if s in longest),
        ","
        if longest.count(",") >= len(longest.split()) - 1 and not re.search(r"\d \S*\d,", longest)
        else " ",
    )
    rows = [
        [cell.strip("[] ") for cell in split(line, separator)]
        if '"' not in line or len(line) < csv.field_size_limit()
        else split(line.replace('"', ""), separator)
        for line in lines
    ]
    return _from_rows_of_samples(text.path, rows, lines)


def _from_rows_of_samples(path: Path, rows: Rows, lines: list[str]) -> Grid:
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


def sheet_grid(path: Path, rows: Rows) -> Grid:
    """A spreadsheet's cells, as text with decimal points."""
    lines = ["\t".join(row).strip() for row in rows[:SURVEYED_ROWS]]
    if max(map(len, rows), default=0) > max(_WIDE, len(rows)):
        return _from_rows_of_samples(path, rows, lines)
    first = _first_data_line(path, rows[:SURVEYED_ROWS], lines)

    def frames(chosen: list[int], converters: list[Converter]) -> Iterator[pd.DataFrame]:
        yield pd.DataFrame(rows[first:], dtype=str).reindex(columns=chosen)

    return _grid(path, lines[:first], rows[:first], rows[first : first + SURVEYED_ROWS], frames)


def _column(name: str, unit: str, cells: list[str]) -> tuple[Column, Converter]:
    cells = [cell for cell in cells if not is_missing(cell)]
    clock = sum(map(is_clock, cells)) > len(cells) / 2
    numbers = list(filter(is_number, cells))
    column = Column(name, unit, clock, readable=clock or len(numbers) >= len(cells) / 2)
    return column, Converter(clock, decimal_mark(numbers))


def _headings(above: Rows, width: int, filled: int) -> tuple[list[str], list[str]]:
    """The names and the units of the columns, from the last rows above the data."""
    rows = [
        row + [""] * width
        for row in above
        if any(row) and not re.fullmatch(r"[-=_ ]+", "".join(row))
    ]
    units = [""] * width
    if rows and all(is_unit(cell) for cell in rows[-1] if cell):
        units = rows.pop()[:width]
    named = sum(map(bool, rows[-1][:width])) if rows else 0
    fits = rows and not any(rows[-1][width:]) and (named >= filled - 1 and named > (filled > 2))
    return rows[-1][:width] if fits else [""] * width, units


def _grid(path: Path, preamble: list[str], above: Rows, rows: Rows, frames: Frames) -> Grid:
    width = int(np.median([len(row) for row in rows if any(row)]))
    if width > MOST_CHANNELS:
        raise ReadError(f"{path}: has {width:,} columns; the limit is {MOST_CHANNELS:,}")
    cells = [[row[place] if place < len(row) else "" for row in rows] for place in range(width)]
    told = read_preamble(preamble)
    # A line that states the rate is no header, unless it names the ECG as well.
    above = [
        _rejoined(row, width)
        for row, line in zip(above, preamble, strict=True)
        if is_ecg(line) or not read_preamble([line]).fs
    ]
    names, units = _headings(above, width, sum(map(any, cells)))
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


def _rejoined(row: list[str], width: int) -> list[str]:
    """Blanks as separators also part a name from its unit: `Time (s) ECG (mV)`."""
    joined: list[str] = []
    for cell in row:
        if len(row) > width and joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _converted(path: Path, frame: pd.DataFrame, converters: list[Converter], done: int) -> Array:
    """A few lines of text may close the file; text among the numbers is an error."""
    try:
        return np.column_stack([convert(frame.iloc[:, i]) for i, convert in enumerate(converters)])
    except BadCell as bad:
        rest = frame.iloc[bad.row :].fillna("").astype(str).to_numpy().tolist()
        closing = len(rest) <= 12 and not any(is_number(row[0].strip()) for row in rest[1:])
        if not closing or len(frame) == BLOCK_ROWS:
            raise ReadError(
                f"{path}: line {done + bad.row + 1} holds text where a number should be"
            ) from None
        return _converted(path, frame.iloc[: bad.row], converters, done)
