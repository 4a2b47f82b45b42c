"""Tables as plain LaTeX tabulars, which need no package."""

import re
from collections.abc import Sequence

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


def latex_table(rows: Sequence[Sequence[str]], caption: str, wraps: bool = False) -> str:
    """Formats rows as a LaTeX table, of which the first row is the header.

    With `wraps`, the second column breaks to fit a page.
    """
    cells = [list(map(escape, row)) for row in rows]
    for row in cells if wraps else ():
        row[1] = rf"\raggedright {row[1]}"
    head, *body = (" & ".join(row) + r" \\" for row in cells)
    second = r"p{0.22\linewidth}" if wraps else "l"
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}" if wraps else r"\centering\small",
            rf"\caption{{{escape(caption)}}}",
            *[r"\medskip"] * wraps,
            rf"\begin{{tabular}}{{r{second}{'l' * (len(rows[0]) - 2)}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


def escape(text: str) -> str:
    one_line = " ".join(text.split())
    return re.sub(r"[\\~^<>|\[\]&%$#_{}]", lambda c: _SPELT_OUT.get(c[0], f"\\{c[0]}"), one_line)
