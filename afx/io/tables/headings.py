"""Where the data of a table begin, and what heads its columns."""

import re
from collections.abc import Iterable

from afx.errors import NoEcg
from afx.io.channels import is_ecg
from afx.io.tables.cells import is_clock, is_missing, is_number
from afx.io.tables.text import split
from afx.io.units import is_unit

_LINES_OF_DATA = 5
# A spreadsheet's failed formula starts as a comment does.
_FORMULA_ERROR = re.compile(r'"?#(N/A|[A-Z/0]{3,6}[!?])')

Rows = list[list[str]]


def _is_data(cells: list[str], line: str) -> bool:
    if _FORMULA_ERROR.match(line):
        return True
    cells = [part for cell in cells for part in _values(cell)]
    values = [is_number(cell) or is_clock(cell) for cell in cells if not is_missing(cell)]
    if line.lstrip().startswith(("#", "%")) or not values:
        return False
    return values[0] or sum(values) > len(values) / 2


def _values(cell: str) -> list[str]:
    whole = split(cell, None)
    return whole if is_clock(whole[0]) or not cell.strip() else split(cell, " ")


def first_data_line(file: str, rows: Iterable[list[str]], lines: list[str]) -> int:
    """The first of several lines of numbers in a row; blank lines between them do not count."""
    run: dict[int, list[str]] = {}
    strays = 0
    for number, (cells, line) in enumerate(zip(rows, lines, strict=True)):
        if _is_data(cells, line):
            if strays and len(cells) != len(next(iter(run.values()))):
                run = {}
            run[number], strays = cells, 0
        elif not all(is_missing(part) for cell in cells for part in _values(cell)):
            # One line of text in the midst of data is a bad row, and no heading.
            is_heading = is_ecg(line) or line.startswith("[") or number - 1 not in run
            is_stray = len(run) >= _LINES_OF_DATA and not is_heading
            run, strays = (run, 1) if is_stray else ({}, 0)
        if len(run) == 4 * _LINES_OF_DATA:
            break
    if len(run) < _LINES_OF_DATA:
        raise NoEcg(f"{file}: not an ECG file: it holds no column of numbers")
    # pandas heads unnamed columns with their numbers, and its index with nothing.
    first, second, *_ = run
    cells = [cell.strip() for cell in run[first]]
    return second if cells == ["", *map(str, range(max(1, len(cells) - 1)))] else first


def headings(above: Rows, width: int, filled: int, numbered: bool) -> tuple[list[str], list[str]]:
    """The names and the units of the columns, from the last rows above the data.

    `filled` columns hold anything, and `numbered` is whether the first counts the rows.
    """
    rows = [_rejoined(row, width) for row in above if not re.fullmatch(r"[-=_ ]*", "".join(row))]
    # R's write.table gives the rows' names no heading.
    rows = [[""] * (numbered and len(row) == filled - 1) + row + [""] * width for row in rows]
    units = [""] * width
    if rows and all(is_unit(cell) for cell in rows[-1] if cell):
        units = rows.pop()[:width]
    named = sum(map(bool, rows[-1][:width])) if rows else 0
    fits = rows and not any(rows[-1][width:]) and (named >= filled - 1 and named > (filled > 2))
    return rows[-1][:width] if fits else [""] * width, units


def _rejoined(row: list[str], width: int) -> list[str]:
    """Blanks as separators also part a name from its unit: `Time (s) ECG (mV)`."""
    joined: list[str] = []
    for cell in row:
        if len(row) > width and joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
