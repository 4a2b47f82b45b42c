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


def latex_table(rows: Sequence[Sequence[str]], caption: str) -> str:
    """The first row is the header."""
    head, *body = (" & ".join(map(_escaped, row)) + r" \\" for row in rows)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{_escaped(caption)}}}",
            rf"\begin{{tabular}}{{r{'l' * (len(rows[0]) - 1)}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


def _escaped(text: str) -> str:
    one_line = " ".join(text.split())
    return re.sub(r"[\\~^<>|\[\]&%$#_{}]", lambda c: _SPELT_OUT.get(c[0], f"\\{c[0]}"), one_line)
