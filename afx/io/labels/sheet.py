"""A table with a row of headings, as a spreadsheet or a program saves it."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from afx.data.leads import fold_text
from afx.errors import ReadError
from afx.io.source import Source
from afx.io.tables.spreadsheet import sheets
from afx.io.tables.text import clean

if TYPE_CHECKING:
    from _csv import Reader

T = TypeVar("T")

FILE = r"(file|record(ing)?|datei|ecg file) ?(name|path|id)?|path|fichier|archivo"
LABEL = r"label|rhythm|class|diagnosis|rhythmus|diagnose"
SUBJECT = r"(subject|patient|participant|person|proband)( ?id)?"
SOURCE = r"label source"
MODEL_LABELLED, REVIEWED = "model-labelled", "reviewed"
"""What the column `label_source` says of a row."""
SEPARATORS = ",;\t|"

# How R, pandas, Excel and databases write an empty cell. "Na" may be someone's name.
_EMPTY = ("NA", "<NA>", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None")
_MOST_TITLE_ROWS = 50
_MOST_FAULTS = 10


class Line(NamedTuple):
    """One row of a table, with its number."""

    number: int
    """The row's number, as a spreadsheet counts."""
    cells: list[str]

    def at(self, place: int | None) -> str:
        """Returns a cell, which is empty for a column that the table, or this row, lacks."""
        cell = self.cells[place] if place is not None and place < len(self.cells) else ""
        return "" if cell in _EMPTY else cell


@dataclass(frozen=True)
class HeadedTable:
    """A table's headings, and the rows below them."""

    path: Path
    headings: list[str]
    """The headings as they are written."""
    lines: list[Line]
    heading_number: int = 1
    """The number of the row of headings, or 0 if the file has none."""

    def place_of(self, pattern: str) -> int | None:
        """Finds the first column whose heading, in `words`, matches."""
        matches = (i for i, it in enumerate(self.headings) if re.fullmatch(pattern, words(it)))
        return next(matches, None)

    def cells(self, place: int) -> list[str]:
        """The column's cells that are not empty."""
        return [cell for line in self.lines if (cell := line.at(place))]

    def parse_rows(self, parse: Callable[[Line], T | None]) -> list[T]:
        """Parses every row, and reports the faulty ones in one ReadError.

        `parse` raises ValueError for a faulty row, and gives None for one to pass over.
        """
        found, faults = [], []
        for line in self.lines:
            try:
                if (row := parse(line)) is not None:
                    found.append(row)
            except ValueError as fault:
                faults.append(f"row {line.number}: {fault}")
        if faults:
            more = f"; and {len(faults) - _MOST_FAULTS} more" * (len(faults) > _MOST_FAULTS)
            raise ReadError(f"{self.path}: {'; '.join(faults[:_MOST_FAULTS])}{more}")
        return found


def words(heading: str) -> str:
    """Splits a heading into words: `StartTime (s)` and `start_time_s` become `start time s`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", fold_text(spaced)))


def is_comment(line: Line) -> bool:
    """Tells whether a row begins with #. A row that names a recording is data even so."""
    return line.cells[0].startswith("#")


def read_table(path: Path, *needed: str) -> HeadedTable | None:
    """Reads the table under the first row whose headings match these patterns, if there is one."""
    return next(filter(None, (find_table(path, lines, *needed) for lines in read_rows(path))), None)


def find_table(path: Path, lines: list[Line], *needed: str) -> HeadedTable | None:
    for place, line in enumerate(lines[:_MOST_TITLE_ROWS]):
        table = HeadedTable(path, line.cells, [], line.number)
        if all(table.place_of(pattern) is not None for pattern in needed):
            # Joined tables repeat their headings, though not those that were added later.
            below = [it for it in lines[place + 1 :] if it.cells != line.cells[: len(it.cells)]]
            return replace(table, lines=below)
    return None


def read_rows(path: Path) -> list[list[Line]]:
    """Reads the rows that are not empty: of each sheet, or under each possible separator."""
    source = Source(path, str(path))
    try:
        if source.suffix == ".xlsx":
            grids = [rows for _, rows in sheets(source)]
        else:
            with source.text() as stream:
                text = stream.read()
            grids = [list(csv_rows(io.StringIO(text, newline=""), it)) for it in SEPARATORS]
    except (OSError, csv.Error) as error:
        raise ReadError(f"{path}: {getattr(error, 'strerror', error)}") from None
    return list(map(filled_lines, grids))


def csv_rows(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def filled_lines(rows: list[list[str]]) -> list[Line]:
    lines = (Line(number, list(map(clean, row))) for number, row in enumerate(rows, 1))
    return [line for line in lines if any(line.cells)]


def number_in(cell: str) -> float | None:
    """Parses a number with a decimal point or comma, and returns None for any other text."""
    plain = fold_text(cell).replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", plain) else None
