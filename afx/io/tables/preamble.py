"""Reading the sampling rate and the unit from the lines above a table.

Only those are taken. Whatever else stands there, such as a name or a birth date, is never kept.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from afx.data.leads import fold_text
from afx.io.channels import is_ecg, is_other_sensor
from afx.io.tables.cells import is_number
from afx.io.tables.column_names import names_a_role
from afx.io.units import millivolts_per, seconds_in

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?\b)?)"
_HERTZ = r"(k?)(?:hz|hert?[zs]|herc|гц|герц|赫|ヘルツ|헤르츠|sps\b|samples?(?:/| per )s)"
_RATE_KEY = re.compile(
    r"sampl\w*[ _-]?(rate|freq)|\b(fs|srate|sfreq)\b|abtast|messrate|[eé]chantillon|muestreo|"
    r"campionamento|amostragem|bemonster|próbkowan|дискретизац|サンプ|采样|取樣|샘플"
)
_INTERVAL_KEY = re.compile(
    r"sampl\w*[ _-]?(interval|period)|abtast(intervall|periode)|^\W*(dt|delta[ _]?t|time ?step)\b"
)
_PERSONAL = re.compile(
    r"\W*(\w*name|nom|naam|patient|subject|dob|date of birth|birth|geburt|имя|фио)"
)
_OTHER_FREQUENCY = re.compile(r"filt|pass|notch|mains|netz|line|cut|band|фильтр")


@dataclass(frozen=True)
class Preamble:
    """The sampling rate and the unit that the lines above a table state."""

    fs: float | None = None
    unit: str = ""


def read_preamble(lines: list[str]) -> Preamble:
    texts = [fold_text(line[:1000].replace("\t", ";")) for line in lines]
    # What is said of the ECG comes first, and what is said of another signal does not count.
    texts = [text for text in texts if _is_of_ecg(text)] + [
        text for text in texts if not is_other_sensor(re.split(r"\d", text)[0])
    ]
    return Preamble(
        _stated_rate(texts) or _rate_by_interval(texts) or _hinted_rate(texts), _unit(texts)
    )


def _is_of_ecg(text: str) -> bool:
    return "ecg" in text or "ekg" in text


class _StatedNumber(NamedTuple):
    """A number that follows a key in a line of text, with the words beside it."""

    number: float
    before: str
    """With `after`, the words beside the number, which may name its unit."""
    after: str


def _number_after(key: re.Pattern[str], text: str) -> _StatedNumber | None:
    named = key.search(text)
    found = named and re.match(rf"(\D{{0,40}}){_NUMBER}(\D{{0,16}})", text[named.end() :])
    if not found:
        return None
    before, number, after = found.groups()
    # In a row of headings such as `fs,ECG 2`, the number is part of another column's name.
    if re.search(r"[,;][^,;:=]*[^\W\d][^,;:=]*$", before):
        return None
    return _StatedNumber(float(number.replace(",", ".")), before, after)


def _stated_rate(texts: list[str]) -> float | None:
    """Finds the rate as the number after words such as "sampling rate"."""
    for text in texts:
        if not _INTERVAL_KEY.search(text) and (rate := _number_after(_RATE_KEY, text)):
            is_kilo = "khz" in rate.before + rate.after[:5]
            return rate.number * (1000 if is_kilo else 1)
    return None


def _rate_by_interval(texts: list[str]) -> float | None:
    """Finds the rate from words such as "sampling interval", if the line gives the unit."""
    for text in texts:
        if interval := _number_after(_INTERVAL_KEY, text):
            unit_s = seconds_in(f"{interval.after} {interval.before}")
            interval_s = interval.number * (unit_s or 0)
            # The interval is rounded: 3.33333 ms means 300 Hz.
            return float(f"{1 / interval_s:.5g}") if interval_s else None
    return None


def _hinted_rate(texts: list[str]) -> float | None:
    """Finds the rate as the only frequency that is no filter's, for unknown languages."""
    unexplained = (text for text in texts if not _OTHER_FREQUENCY.search(text))
    found = filter(None, (re.search(rf"{_NUMBER}[\s\",;]*{_HERTZ}", it) for it in unexplained))
    rates = {float(it[1].replace(",", ".")) * (1000 if it[2] else 1) for it in found}
    return rates.pop() if len(rates) == 1 else None


def _unit(texts: list[str]) -> str:
    """Finds the signal's unit: a voltage anywhere, else whatever a line on units gives."""
    rows = [[cell.strip(' "') for cell in re.split(r"[,;:=]", text)] for text in texts]
    voltages = (cell for row in rows for cell in row if len(cell) > 1 and millivolts_per(cell))
    of_units = (row for row in rows if re.fullmatch(r"\W*units?", row[0]))
    others = (cell for row in of_units for cell in row[1:] if cell and not seconds_in(cell))
    return next(voltages, "") or next(others, "")


def may_be_header(cells: list[str], line: str) -> bool:
    """Tells whether a line may head the columns.

    One about the rate or the person may not, since errors quote the names of columns.
    """
    if is_ecg(line) or (any(map(names_a_role, cells[1:])) and not any(map(is_number, cells))):
        return True
    return not (_PERSONAL.match(fold_text(line)) or read_preamble([line]).fs)
