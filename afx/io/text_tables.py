"""Tables as plain text and as CSV."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells, aligned. Control characters in users' text are shown as spaces."""
    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(lines)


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
