"""What the lines above a table say: its rate, its unit and its columns' names.

Only those are taken. Whatever else stands there, such as a name or a birth date, is never kept.
"""

import json
import re
from dataclasses import dataclass, field

from afx.formats.channels import is_ecg, is_other_sensor, normal
from afx.formats.units import is_unit, millivolts_per

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_HERTZ = r"(k?)(?:hz|hert?[zs]|herc|гц|герц|赫|ヘルツ|헤르츠|sps\b|samples?(?:/| per )s)"
_RATE_KEY = re.compile(
    r"sampl\w*[ _-]?(rate|freq)|\b(fs|srate|sfreq)\b|abtast|messrate|[eé]chantillon|muestreo|"
    r"campionamento|amostragem|bemonster|próbkowan|дискретизац|サンプ|采样|取樣|샘플"
)
_PERSONAL = re.compile(
    r"\W*(\w*name|nom|naam|patient|subject|dob|date of birth|birth|geburt|имя|фио)"
)
_OTHER_FREQUENCY = re.compile(r"filt|pass|notch|mains|netz|line|cut|band|фильтр")


@dataclass
class Preamble:
    fs: float | None = None
    unit: str = ""
    names: list[str] = field(default_factory=list)


def read_preamble(lines: list[str]) -> Preamble:
    found, hinted = Preamble(), set()
    for line in lines:
        if device := _open_signals(line):
            return device
        text = normal(line[:1000])
        # The rate and the unit of another signal, such as the breathing.
        if is_other_sensor(text) and not re.search("ecg|ekg", text):
            continue
        with_unit = re.search(rf"{_NUMBER}[\s\",;]*{_HERTZ}", text)
        key = _RATE_KEY.search(text)
        after_key = re.match(rf"[^\d]{{0,40}}{_NUMBER}", text[key.end() :]) if key else None
        if after_key and found.fs is None:
            kilo = "khz" in text[key.end() if key else 0 :][: after_key.end() + 5]
            found.fs = float(after_key[1].replace(",", ".")) * (1000 if kilo else 1)
        elif with_unit and not _OTHER_FREQUENCY.search(text):
            hinted.add(float(with_unit[1].replace(",", ".")) * (1000 if with_unit[2] else 1))
        for cell in re.split(r"[,;:=\t]", text.replace('"', "")):
            is_voltage = len(cell.strip()) > 1 and millivolts_per(cell)
            if is_voltage or (re.match(r"\W*units?\b", text) and is_unit(cell)):
                found.unit = found.unit or cell.strip()
    if found.fs is None and len(hinted) == 1:
        found.fs = hinted.pop()
    return found


def may_be_header(line: str) -> bool:
    """Not a line about the rate or the person: errors quote the names of columns."""
    return is_ecg(line) or not (_PERSONAL.match(normal(line)) or read_preamble([line]).fs)


def _open_signals(line: str) -> Preamble | None:
    """OpenSignals (BITalino, biosignalsplux) describes its columns in one line of JSON."""
    try:
        [device] = json.loads(line.lstrip("# \ufeff")).values()
        sensors = dict(zip(device["label"], device["sensor"], strict=True))
        names = [
            f"{sensors[name]} {name}" if name in sensors else f"status {name}"
            for name in device["column"]
        ]
        return Preamble(float(device["sampling rate"]), "", names)
    except (ValueError, AttributeError, KeyError, TypeError, RecursionError):
        return None
