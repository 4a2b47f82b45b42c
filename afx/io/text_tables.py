"""Tables as plain text and as CSV."""

import math
import shutil
import sys
import textwrap
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate, zip_longest
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Sequence[str]]

_GAP = "  "
# A metric with its interval is narrower than this, and so is never broken.
_NARROWEST_COLUMN = 28


def terminal_width(otherwise: int = sys.maxsize) -> int:
    """The width of the terminal, or $COLUMNS. A file or a pipe has no limit."""
    return shutil.get_terminal_size((otherwise, 0)).columns


def columns(rows: Rows, width: int | None = None) -> str:
    """Aligns rows of cells, within this width or else the terminal's.

    Long cells break their lines. Columns that still do not fit follow below, after the first one.
    """
    width, cells = width or terminal_width(), [list(map(_printable, row)) for row in rows]
    widths = column_widths(cells)
    needed = list(accumulate(min(it, _NARROWEST_COLUMN) + len(_GAP) for it in widths))
    if (fitting := max(2, bisect_right(needed, width + len(_GAP)))) < len(widths):
        parts = [row[:fitting] for row in cells], [[row[0], *row[fitting:]] for row in cells]
        return "\n\n".join(columns(part, width) for part in parts)
    while table_width(widths) > width and max(widths) > _NARROWEST_COLUMN:
        widths[widths.index(max(widths))] -= 1
    lines = (
        _GAP.join(map(str.ljust, parts, widths)).rstrip()
        for row in cells
        for parts in zip_longest(*map(_broken, row, widths), fillvalue="")
    )
    return "\n".join(lines)


def column_widths(rows: Rows) -> list[int]:
    return [max(map(len, column)) for column in zip(*rows, strict=True)]


def table_width(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def paragraphs(*texts: str, width: int | None = None) -> str:
    """Starts each text on a new line, and breaks it between words, as `columns` does."""
    width = width or terminal_width()
    return "\n".join(line for it in texts for line in _broken(_printable(it), width, False))


def _broken(text: str, width: int, within_words: bool = True) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=within_words, break_on_hyphens=False)


def _printable(text: str) -> str:
    """Shows the control characters in users' text as spaces."""
    return "".join(c if c.isprintable() else " " for c in text)


def with_interval(value: float, low: float = math.nan, high: float = math.nan) -> str:
    """Formats a metric with its interval: three decimals up to 1, and one decimal above."""
    if math.isnan(value):
        return "n/a"
    form = ".3f" if value <= 1 else ".1f"
    return f"{value:{form}}" if math.isnan(low) else f"{value:{form}} ({low:{form}}-{high:{form}})"


def counted(count: float, unit: str) -> str:
    """A count with its unit, as in `1 record` or `1,200 records`."""
    return f"{count:,} {unit}{'s' * (count != 1)}"


def first_few(names: Sequence[str], most: int) -> str:
    """Lists names up to a limit, as in `a, b and 3 more`."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def without_nan(record: Mapping[str, Any]) -> dict[str, Any]:
    """A row with None in place of NaN, which JSON lacks."""
    return {key: None if value != value else value for key, value in record.items()}


def quote_formula(cell: object) -> object:
    """Puts a quote before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell


def csv_text(table: "pd.DataFrame") -> str:
    texts = {
        name: table[name].map(quote_formula) for name in table if table[name].dtype.kind == "O"
    }
    safe = table.assign(**texts).rename(columns=quote_formula)
    return str(safe.to_csv(index=False, lineterminator="\n"))
