"""Tables as LaTeX. A short one needs no package, and a long one needs `longtable`."""

import re
from collections.abc import Collection, Sequence

_SPELT_OUT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}
# So many rows fit a page even if each takes three lines.
_MOST_ROWS_ON_A_PAGE = 16
# About so many letters of a small font fit across a page, and a gap between columns takes two.
_LETTERS_ACROSS, _GAP_LETTERS, _FEWEST_LETTERS = 112, 2, 9


def latex_table(rows: Sequence[Sequence[str]], caption: str, wrapping: Collection[int] = ()) -> str:
    """Formats rows as a LaTeX table, of which the first row is the header.

    If the table is too wide for a page, the columns at the places in `wrapping` break their lines.
    """
    kinds = _column_kinds(rows, wrapping)
    head, *body = (_line(row, kinds) for row in rows)
    size, title = r"\footnotesize\setlength{\tabcolsep}{3pt}", rf"\caption{{{escape(caption)}}}"
    if len(body) <= _MOST_ROWS_ON_A_PAGE:
        opening = [r"\begin{table}[!htbp]", rf"\centering{size}", title, r"\medskip"]
        tabular = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\hline", head, r"\hline", *body]
        return "\n".join([*opening, *tabular, r"\hline", r"\end{tabular}", r"\end{table}"])
    return "\n".join(
        [
            r"% This table breaks over pages, for which it needs \usepackage{longtable}.",
            rf"\begingroup{size}\setlength{{\LTcapwidth}}{{\linewidth}}",
            rf"\begin{{longtable}}{{{''.join(kinds)}}}",
            *(rf"{title} \\", r"\hline", head, r"\hline\endfirsthead"),
            *(r"\hline", head, r"\hline\endhead", r"\hline\endfoot", *body),
            r"\end{longtable}",
            r"\endgroup",
        ]
    )


def _column_kinds(rows: Sequence[Sequence[str]], wrapping: Collection[int]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    excess = sum(widths) + _GAP_LETTERS * len(widths) - _LETTERS_ACROSS
    if excess <= 0 or not wrapping:
        return ["l"] * len(widths)
    kept = 1 - excess / sum(widths[place] for place in wrapping)
    shares = (max(kept * width, min(width, _FEWEST_LETTERS)) / _LETTERS_ACROSS for width in widths)
    return [
        rf"p{{{share:.3f}\linewidth}}" if place in wrapping else "l"
        for place, share in enumerate(shares)
    ]


def _line(row: Sequence[str], kinds: list[str]) -> str:
    cells = (
        r"\raggedright " * (kind != "l") + escape(cell)
        for cell, kind in zip(row, kinds, strict=True)
    )
    line = " & ".join(cells)
    # In a last column that wraps, the usual ending would only break the cell's line.
    ending = r" \\" if kinds[-1] == "l" else r" \tabularnewline"
    # A star at the start would belong to the line break before it.
    return "{}" * line.startswith("*") + line + ending


def escape(text: str) -> str:
    one_line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return re.sub(r"[\\~^<>|\[\]&%$#_{}]", lambda c: _SPELT_OUT.get(c[0], f"\\{c[0]}"), one_line)
