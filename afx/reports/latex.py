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
# So many rows fit a page: if each takes one line, and if each may take three.
_MOST_PLAIN_ROWS, _MOST_WRAPPED_ROWS = 40, 20
# In points: the text of a page with margins of 2 cm, the gap between columns, and the mean width
# of a letter and of a punctuation mark in the tables' font.
_PAGE_PT, _GAP_PT, _LETTER_PT, _MARK_PT = 495, 6, 4.45, 2.9
# pdflatex may print a code point in place of such a letter, which takes this much more room.
_NOT_LATIN, _STAND_IN_PT = re.compile("[^\0-\u024f]"), 16


def latex_table(rows: Sequence[Sequence[str]], caption: str, wrapping: Collection[int] = ()) -> str:
    """Formats rows as a LaTeX table, of which the first row is the header.

    If the table is too wide for a page, the columns at the places in `wrapping` break their lines.
    """
    kinds = _column_kinds(rows, wrapping)
    head, *body = (_line(row, kinds) for row in rows)
    # The penalty keeps an interval from being broken at its hyphen.
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}\exhyphenpenalty=10000 "
    title = rf"\caption{{{escape(caption)}}}"
    if len(body) <= (_MOST_PLAIN_ROWS if set(kinds) == {"l"} else _MOST_WRAPPED_ROWS):
        opening = [r"\begin{table}[!htbp]", rf"\centering{size}", title, r"\medskip"]
        tabular = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\hline", head, r"\hline", *body]
        return "\n".join([*opening, *tabular, r"\hline", r"\end{tabular}", r"\end{table}"])
    return "\n".join(
        [
            r"% This table breaks over pages, for which it needs \usepackage{longtable}.",
            rf"\par\begingroup{size}\setlength{{\LTcapwidth}}{{\linewidth}}",
            rf"\begin{{longtable}}{{{''.join(kinds)}}}",
            *(rf"{title} \\", r"\hline", head, r"\hline\endfirsthead"),
            *(r"\hline", head, r"\hline\endhead", r"\hline\endfoot", *body),
            r"\end{longtable}",
            r"\endgroup",
        ]
    )


def _column_kinds(rows: Sequence[Sequence[str]], wrapping: Collection[int]) -> list[str]:
    """Gives each column that wraps room for its longest word, and a share of what is left."""
    whole, least = [], []
    for place, column in enumerate(zip(*rows, strict=True)):
        unbroken = " ".join(column).split() if place in wrapping else column
        whole.append(
            max(_width_pt(cell) + _STAND_IN_PT * len(_NOT_LATIN.findall(cell)) for cell in column)
        )
        least.append(max(map(_width_pt, unbroken), default=0))
    room = _PAGE_PT - _GAP_PT * len(whole)
    if sum(whole) <= room or whole == least:
        return ["l"] * len(whole)
    granted = max(0, room - sum(least)) / (sum(whole) - sum(least))
    return [
        rf"p{{{(low + granted * (high - low)) / _PAGE_PT:.3f}\linewidth}}" if low < high else "l"
        for low, high in zip(least, whole, strict=True)
    ]


def _width_pt(text: str) -> float:
    return sum(_MARK_PT if letter in " .,()-" else _LETTER_PT for letter in text)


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
