"""The LaTeX document that shows a paper's files."""

import unicodedata
from collections.abc import Iterable

_DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx,longtable,iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
STAND-INS
\else
  \usepackage{fontspec}
FONT
\fi
\emergencystretch=3em
\begin{document}
\section*{Methods}
\input{methods}
PARTS
\clearpage
BIBLIOGRAPHY
\end{document}
"""
# pdflatex stops at a letter that it has no definition for.
_STAND_IN = (
    r"  \ifcsname u8:\detokenize{LETTER}\endcsname\else\DeclareUnicodeCharacter{CODE}{SHOWN}\fi"
)
_FONT = r"""  % For a script that this font lacks, name another, such as Noto Serif CJK SC.
  \IfFontExistsTF{DejaVu Serif}{\setmainfont{DejaVu Serif}[Scale=0.85]}{}"""
# In the order of Unicode. A dash stands for a letter that LaTeX has no symbol for.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho - sigma tau "
    "upsilon phi chi psi omega"
)
_SYMBOLS = {
    chr(ord("\N{GREEK SMALL LETTER ALPHA}") + n): it
    for n, it in enumerate(_GREEK.split())
    if it != "-"
}


def document(parts: list[str], has_references: bool, text: str) -> str:
    """Makes a document that compiles with any engine, whatever letters `text` holds."""
    letters = sorted(letter for letter in set(text) if not letter.isascii())
    ending = "\\bibliographystyle{plain}\n\\bibliography{references}" * has_references
    return (
        _DOCUMENT.replace("STAND-INS\n", "".join(map(_stand_in, letters)))
        .replace("FONT\n", f"{_FONT}\n" * bool(letters))
        .replace("BIBLIOGRAPHY", ending)
        .replace("PARTS", "\n".join(parts))
    )


def _stand_in(letter: str) -> str:
    code = f"{ord(letter):04X}"
    shown = rf"\ensuremath{{\{_SYMBOLS[letter]}}}" if letter in _SYMBOLS else _unaccented(letter)
    line = _STAND_IN.replace("CODE", code).replace(
        "SHOWN", shown or rf"{{\tiny[{code}]}}\allowbreak"
    )
    return line.replace("LETTER", letter) + "\n"


def _unaccented(letter: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", letter) if c.isascii() and c.isalnum())


def notes_on_letters(names: Iterable[str]) -> list[str]:
    """Warns if a name has letters that pdflatex cannot print."""
    foreign = (
        letter.isalpha() and "LATIN" not in unicodedata.name(letter, "") and letter not in _SYMBOLS
        for letter in "".join(names)
    )
    note = (
        "Some names are not in Latin letters. pdflatex prints their code points; xelatex and "
        "lualatex print the letters that the font in paper.tex has. Figures show a box for a "
        "letter that no font here has"
    )
    return [note] * any(foreign)
