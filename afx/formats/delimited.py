"""A table in delimited text."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from afx.formats.cell_grid import WIDE, from_columns, from_rows_of_samples
from afx.formats.cells import Converter
from afx.formats.grid import BLOCK_ROWS, SURVEYED_ROWS, Grid
from afx.formats.headings import first_data_line
from afx.formats.limits import require_size
from afx.formats.preamble import read_preamble
from afx.formats.text import TextFile, separator_of, split

_LARGEST_ROW_FILE_MB = 200


def open_text(path: Path) -> Grid:
    text = TextFile.open(path)
    lines = text.head
    if any(
        len(re.findall(r"\d[,;\t ]+[-+\"]*\d", line[:20_000])) > 4 * WIDE for line in lines[:40]
    ) or (
        sum(map(bool, lines)) <= 3
        and any(len(re.findall(r"\d[,;\t ]+\d", line)) > 8 for line in lines)
    ):
        return _transposed(text)
    first = first_data_line(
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
        from_columns(path, lines[:first], above, rows, frames),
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
    return from_rows_of_samples(text.path, rows, lines)
