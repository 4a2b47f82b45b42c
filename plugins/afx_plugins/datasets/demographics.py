"""Age and sex, as the databases write them."""

import re
from pathlib import Path
from typing import Literal

import afx

_SEXES: dict[str, Literal["female", "male"]] = {
    "f": "female",
    "female": "female",
    "m": "male",
    "male": "male",
}
# To keep them anonymous, PTB-XL gives all who are over 89 this age.
_OVER_89 = 300
_OLDEST = 125

_AGE = re.compile(r"\bage>?\s*:[ \t]*>?(\S*)", re.IGNORECASE)
_SEX = re.compile(r"\bsex>?\s*:[ \t]*(\w*)", re.IGNORECASE)
# The MIT-BIH databases begin their first comment with both, as in `69 M`.
_UNNAMED = re.compile(r"(-?\d+|\?) +([MF?])(?!\S)")


def from_words(age: str, sex: str) -> afx.Demographics:
    """Whatever is no age or no sex, such as NaN, -1 or ?, is unknown."""
    try:
        years = float(age.replace(",", "."))
    except ValueError:
        years = -1
    years = 90 if years == _OVER_89 else years
    return afx.Demographics(years if 0 <= years <= _OLDEST else None, _SEXES.get(sex.lower()))


def from_header(header: Path) -> afx.Demographics:
    comments = "\n".join(afx.read_header(header).comments)
    if unnamed := _UNNAMED.match(comments):
        return from_words(unnamed[1], unnamed[2])
    age, sex = _AGE.search(comments), _SEX.search(comments)
    return from_words(age[1] if age else "", sex[1] if sex else "")
