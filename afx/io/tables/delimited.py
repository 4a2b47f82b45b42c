"""A table in delimited text."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from afx.io.limits import MOST_CHANNELS
from afx.io.source import Source
from afx.io.tables.cell_grid import WIDE, from_columns, from_rows_of_samples
from afx.io.tables.decorations import Decorations
from afx.io.tables.grid import BLOCK_ROWS, SURVEYED_ROWS, Grid
from afx.io.tables.headings import first_data_line
from afx.io.tables.preamble import read_preamble
from afx.io.tables.text import separator_of, split

_LARGEST_ROW_FILE_MB = 200
_CELL_BORDER = re.compile(r"[;\t|]|,(?![\d]+\b[;\t])")


def text_grid(
    source: Source,
    first: int | None = None,
    stop: int | None = None,
    *,
    separator: str | None = None,
) -> Grid:
    """Reads the table of numbers in a text file, which is streamed when it is used.

    The decimal mark and the headings are found by looking at the file.

    Args:
        source: The file.
        first: The number, from 0, of the first line of data. By default it is found.
        stop: The number of the line after the last. By default the data run to the end.
        separator: The mark between cells; a space means any run of blanks. By default it is found.

    Returns:
        The columns, with the rate and the unit that the lines above them state.

    Raises:
        NoEcg: The file holds no column or row of numbers.
        ReadError: It has too many columns, or has its samples in a row and is over 200 MB.
    """
    if first is None and _is_transposed(source.lines) and not _has_many_rows(source):
        return _transposed_grid(source)
    skipped, lines = _lines_around(source, first, stop)
    decorations = Decorations.of(lines[(first or 0) - skipped :])
    if first is None:
        bare = decorations.remove_from(lines)
        first = first_data_line(source.name, map(_CELL_BORDER.split, bare), bare)
    preamble, body = lines[: first - skipped], lines[first - skipped :][:SURVEYED_ROWS]
    decorated, body = next(filter(str.strip, body[1:]), ""), decorations.remove_from(body)
    separator = separator or separator_of(body[:400], _header(preamble))
    rows = [split(line, separator) for line in body]
    width = max(map(len, rows), default=1)
    is_double_spaced = not any(line.strip() for line in body[1:200:2])

    def frames(places: list[int], decimal: str) -> Iterator[pd.DataFrame]:
        with source.text() as stream:
            for _ in range(first):
                stream.readline()
            kept = itertools.islice(stream, None if stop is None else stop - first)
            is_plain = stop is None and not (decorations.pattern or source.has_doubled_line_ends)
            for frame in pd.read_csv(
                stream if is_plain else _CleanStream(kept, decorations),
                sep={None: "\x1f", " ": r"\s+"}.get(separator, separator),
                header=None,
                names=range(width),
                usecols=places,
                decimal=decimal if separator != "," else ".",
                skip_blank_lines=is_double_spaced,
                index_col=False,
                # One of WFDB's symbols is a quotation mark.
                quoting=csv.QUOTE_NONE if separator == " " and has_symbols else csv.QUOTE_MINIMAL,
                chunksize=BLOCK_ROWS,
                low_memory=False,
            ):
                yield frame[places].set_axis(frame.index * (1 + is_double_spaced) + first + 1)

    above = [split(line.lstrip("#% "), separator) for line in preamble]
    grid = from_columns(source, preamble, above, rows, frames)
    has_symbols = any(column.has_symbols for column in grid.columns)
    return replace(grid, columns=decorations.name_columns(grid.columns, decorated))


def _lines_around(source: Source, first: int | None, stop: int | None) -> tuple[int, list[str]]:
    """Returns how many lines it leaves out above, and the lines round the start of the data."""
    if first is None or first + SURVEYED_ROWS < len(source.lines):
        return 0, source.lines[:stop]
    # The lines just above a later table are enough for its headings.
    skipped, end = max(0, first - 50), min(stop or first + SURVEYED_ROWS, first + SURVEYED_ROWS)
    with source.text() as stream:
        return skipped, [line.rstrip("\r\n") for line in itertools.islice(stream, skipped, end)]


def _header(preamble: list[str]) -> str:
    """Returns the line above the data, unless it is the last of a block of keys and values."""
    line = next((line for line in reversed(preamble) if line.strip()), "")
    starts_with_time = re.match(r"\W*(t|time|zeit|index|sample|n|ms|s)\b", line.lower())
    return "" if read_preamble([line]).unit and not starts_with_time else line


class _CleanStream(io.TextIOBase):
    """A text stream of some lines, without their decorations."""

    def __init__(self, lines: Iterator[str], decorations: Decorations) -> None:
        self._lines, self._decorations = lines, decorations

    def read(self, size: int | None = -1, /) -> str:
        text = "".join(itertools.islice(self._lines, 4096)).replace("\r", "")
        return self._decorations.remove_from([text])[0]


def _is_transposed(lines: list[str]) -> bool:
    if any(len(re.findall(r"\d[,;\t ]+[-+\"]*\d", it[:20_000])) > 4 * WIDE for it in lines[:40]):
        return True
    few_lines = sum(map(bool, lines)) <= 3
    return few_lines and any(len(re.findall(r"\d[,;\t ]+\d", line)) > 8 for line in lines)


def _has_many_rows(source: Source) -> bool:
    """Tells whether a file has more lines of numbers than it could have channels."""
    with source.text() as stream:
        filled = (line for line in stream if re.search(r"\d", line))
        return next(itertools.islice(filled, 2 * MOST_CHANNELS, None), None) is not None


def _transposed_grid(source: Source) -> Grid:
    """Reads a file that has each channel on one line, perhaps after its name."""
    source.require_size(_LARGEST_ROW_FILE_MB, "a file with its samples in a row")
    with source.text() as stream:
        lines = stream.read().splitlines()
    longest = max(lines, key=len)[:20_000]
    has_commas = longest.count(",") >= len(longest.split()) - 1
    by_commas = has_commas and not re.search(r"\d \S*\d,", longest)
    separator = next((mark for mark in ";\t|" if mark in longest), "," if by_commas else " ")
    rows = [
        [cell.strip("[] ") for cell in split(line, separator)]
        if '"' not in line or len(line) < csv.field_size_limit()
        else split(line.replace('"', ""), separator)
        for line in lines
    ]
    return from_rows_of_samples(source, rows, lines)
