"""Finding where the data of a table begin, and the headings of its columns."""

import re
from collections.abc import Iterable

from afx.errors import NoEcg
from afx.io.channels import is_ecg
from afx.io.tables.cells import is_clock, is_missing, is_value
from afx.io.tables.column_names import names_a_role
from afx.io.tables.text import clean, split
from afx.io.units import is_unit

_LINES_OF_DATA = 5
# A spreadsheet's failed formula starts as a comment does.
_FORMULA_ERROR = re.compile(r'"?#(N/A|[A-Z/0]{3,6}[!?])')

Rows = list[list[str]]


def _is_data(cells: list[str], line: str) -> bool:
    if _FORMULA_ERROR.match(line):
        return True
    cells = _parts(cells)
    values = [is_value(cell) for cell in cells if not is_missing(cell)]
    if line.lstrip().startswith(("#", "%")) or not values:
        return False
    return values[0] or sum(values) > len(values) / 2


def _parts(cells: list[str]) -> list[str]:
    return [part for cell in cells for part in _values(cell)]


def _values(cell: str) -> list[str]:
    whole = split(cell, None)
    return (
        whole
        if is_clock(whole[0]) or not cell.strip()
        else [it.strip("[]") for it in split(cell, " ")]
    )


def first_data_line(file: str, rows: Iterable[list[str]], lines: list[str]) -> int:
    """Finds the first of several lines of numbers in a row, passing over blank lines."""
    run: dict[int, list[str]] = {}
    strays = 0
    for number, (cells, line) in enumerate(zip(rows, lines, strict=True)):
        if _is_data(cells, line):
            if strays and len(cells) != len(next(iter(run.values()))):
                run = {}
            run[number], strays = cells, 0
        elif not all(map(is_missing, _parts(cells))):
            # One line of text in the midst of data is a bad row, and no heading.
            is_heading = is_ecg(line) or line.startswith("[") or number - 1 not in run
            is_stray = len(run) >= _LINES_OF_DATA and not is_heading
            run, strays = (run, 1) if is_stray else ({}, 0)
        if len(run) == 4 * _LINES_OF_DATA:
            break
    if len(run) < _LINES_OF_DATA:
        raise NoEcg(f"{file}: not an ECG file: it holds no column of numbers")
    first, second, *_ = run
    is_topmost = not any(map(str.strip, lines[:first]))
    if _numbers_its_columns(run[first], run[second], is_topmost):
        return second
    return _with_missing_start(first, run[first], lines)


def _with_missing_start(first: int, row: list[str], lines: list[str]) -> int:
    """Goes up to where NaN or the like first stands for the values, or all times would shift."""
    places = [place for place, cell in enumerate(row) if is_value(clean(cell))]
    for number in reversed(range(first)):
        if not lines[number].strip(",;|\t "):
            continue
        cells = re.split(r"[,;|\t]", lines[number])
        marks = _parts([cells[at] for at in places] if places and len(cells) == len(row) else cells)
        # Dashes are a rule under the headings. pandas writes a lone missing value as "".
        is_said = any(map(str.isalpha, "".join(marks))) or lines[number].strip() == '""'
        if not (is_said and all(map(is_missing, marks))):
            break
        first = number
    return first


def _numbers_its_columns(row: list[str], below: list[str], is_topmost: bool) -> bool:
    """Tells whether a row of numbers is really headings, such as `Time,1,2` or pandas' `,0,1`."""
    pairs = list(zip(_parts(row), _parts(below), strict=False))
    numbers = [cell for cell, _ in pairs if is_value(cell)]
    counts_up = any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1))
    names = [cell for cell, value in pairs if is_value(value) and not is_value(cell)]
    # Below other text, a row with a blank or a stray word is data under its headings.
    is_named = any(is_topmost or names_a_role(name) for name in names)
    return bool(numbers) and counts_up and is_named


def headings(above: Rows, width: int, filled: int, numbered: bool) -> tuple[list[str], list[str]]:
    """Finds the names and the units of the columns, in the last rows above the data.

    `filled` columns hold anything, and `numbered` is whether the first counts the rows.
    """
    rows = [_join_units(row, width) for row in above if not re.fullmatch(r"[-=_ ]*", "".join(row))]
    # R's write.table gives the rows' names no heading.
    rows = [[""] * (numbered and len(row) == filled - 1) + row + [""] * width for row in rows]
    units = [""] * width
    if rows and all(is_unit(cell) for cell in rows[-1] if cell):
        units = rows.pop()[:width]
    return rows[-1][:width] if rows and _fits(rows[-1], width, filled) else [""] * width, units


def _fits(row: list[str], width: int, filled: int) -> bool:
    """Tells whether a row has a name for each column, or only names that say what they are."""
    names = [name for name in row[:width] if name]
    if len(names) > 1 and all(map(names_a_role, names)):
        return True
    return not any(row[width:]) and len(names) >= filled - 1 and len(names) > (filled > 2)


def _join_units(row: list[str], width: int) -> list[str]:
    """Joins names to their units where blanks as separators parted them: `Time (s) ECG (mV)`."""
    joined: list[str] = []
    for cell in row:
        if len(row) > width and joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
