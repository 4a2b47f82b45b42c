"""The lines and cells of a text export, also after a spreadsheet has saved the file again."""

import re

import numpy as np

import afx

_LONGEST_LINE = 20_000
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def separator_in(line: str) -> str:
    """A comma comes last, because beside a tab or a semicolon it is a decimal mark."""
    return next((mark for mark in "\t;|" if mark in line), ",")


def cells(line: str, separator: str | None = None) -> list[str]:
    """Trimmed and unquoted, without the empty cells that end the line."""
    line = line[:_LONGEST_LINE]
    mark = re.escape(separator or separator_in(line))
    parts = re.findall(rf'(?:^|{mark})( *"[^"]*" *(?={mark}|$)|[^{mark}]*)', f" {line}")
    found = [part.strip().strip('"').strip() for part in parts]
    while found and not found[-1]:
        found.pop()
    return found


def find_line(lines: list[str], pattern: re.Pattern[str], within: int = 8) -> int | None:
    """The number of the first line that holds the pattern. People put titles above a header."""
    found = (n for n, line in enumerate(lines[:within]) if pattern.search(line, 0, _LONGEST_LINE))
    return next(found, None)


def table_below(source: afx.Source, header: int) -> afx.Grid:
    """The rows after the line with this number."""
    if not any(map(cells, source.lines[header + 1 :])):
        raise source.error("holds nothing below its header")
    return afx.text_grid(source, header + 1)


def number(cell: str) -> float:
    """A number with either decimal mark; NaN for anything else."""
    cell = cell.strip().replace("−", "-")
    return float(cell.replace(",", ".")) if _DECIMAL.fullmatch(cell) else float("nan")


def unread_samples(samples: afx.Array) -> list[str]:
    """A warning if `number` could not read some of them."""
    unread = int(np.isnan(samples).sum())
    return [f"{unread:,} of its samples are no numbers; read as missing"] if unread else []
