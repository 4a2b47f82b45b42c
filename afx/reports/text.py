"""Tables as plain text and as CSV."""

import math
from collections.abc import Sequence

import pandas as pd


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells, aligned. Control characters in users' text are shown as spaces."""
    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(lines)


def with_interval(value: float, low: float, high: float) -> str:
    if math.isnan(value):
        return "n/a"
    return f"{value:.3f}" if math.isnan(low) else f"{value:.3f} ({low:.3f}-{high:.3f})"


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text cell can run as a spreadsheet formula."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    texts = {name: table[name].map(inert) for name in table if table[name].dtype.kind == "O"}
    return str(table.assign(**texts).to_csv(index=False, lineterminator="\n"))
