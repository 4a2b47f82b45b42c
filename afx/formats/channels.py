"""Telling the ECG channel by its name, and its unit by its spelling."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from afx.errors import ReadError

Lead = str | int | None
"""A channel's name, or its number counted from 0."""

_ECG_WORD = re.compile(r"ecg|ekg|экг|екг|心電|心电|심전도|[eé]le[ck]tro[ck]ardio|ηκγ")
_LEAD_WORD = r"lead|ableitung|d[eé]rivation|derivaci[oó]n|derivazione|deriva[cç][aã]o|afleiding"
_LEAD_NAME = re.compile(rf"(?:(?:{_LEAD_WORD}) ?)?(?:(?:ml|d)?i{{1,3}}|av[rlf]|(?:m?v|mcl|cm)\d)")
_DERIVED = re.compile(r"\b(hr|bpm|rate|rr|quality|status|marker|peaks?|time|timestamp)\b")
_OTHER_SENSOR = re.compile(r"\b(resp|atem|ppg|pleth|eeg|emg|eog|eda|acc|gyr|temp|spo2|abp)")
# P waves show best in lead II.
_PREFERRED = ("ii", "mlii", "dii", "i", "mli", "di")
_MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6, "v": 1e3}
_SPELT = {"millivolt": "mv", "microvolt": "uv", "mikrovolt": "uv", "volt": "v"}


def normal(text: str) -> str:
    """Text without differences of case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def millivolts_per(unit: str) -> float | None:
    """None where the unit is not a voltage."""
    unit = normal(unit).strip("()[] ")
    # Whatever a wrong code page has made of the micro sign.
    unit = re.sub(r"^[^\0-\x7f]{1,2}v$", "uv", unit)
    return _MILLIVOLTS.get(_SPELT.get(unit.removesuffix("s"), unit))


def is_unit(cell: str) -> bool:
    others = r"s|ms|[uμn]s|secs?|seconds?|min|-|a\.?u\.?|adc|counts?|lsb|bpm|%|g|h+:mm\S*|mm:ss\S*"
    return bool(millivolts_per(cell) or re.fullmatch(others, normal(cell).strip("()[] ")))


def _core(name: str) -> str:
    """A channel's name without its unit or the word ECG."""
    name = re.sub(r"[(\[].*?[)\]]", " ", normal(name))
    return " ".join(re.sub(rf"ecg|ekg|{_LEAD_WORD}|[_:-]|\b[muμ]v\b", " ", name).split())


def is_ecg(name: str) -> bool:
    if _DERIVED.search(normal(name).replace("_", " ")):
        return False
    named = _ECG_WORD.search(normal(name)) or re.match(rf"({_LEAD_WORD})\b", normal(name))
    return bool(named or _LEAD_NAME.fullmatch(_core(name)))


def choose_channel(path: Path, names: Sequence[str], lead: Lead) -> int:
    """The channel that was asked for, else the ECG: lead II, lead I, or the first."""
    listed = ", ".join(
        f"{number}: {name}" if name else str(number) for number, name in enumerate(names[:16])
    )
    if lead is not None:
        for spelling in (normal, _core):
            spelt = [spelling(name) for name in names]
            if spelling(str(lead)) and spelling(str(lead)) in spelt and not isinstance(lead, int):
                return spelt.index(spelling(str(lead)))
        if str(lead).isdecimal() and int(lead) < len(names):
            return int(lead)
        raise ReadError(f"{path}: has no lead '{lead}'; its channels are {listed}")
    ecgs = [number for number, name in enumerate(names) if is_ecg(name)]
    for preferred in _PREFERRED:
        for number in ecgs:
            if _core(names[number]) == preferred:
                return number
    possible = [
        number
        for number, name in enumerate(names)
        if not _OTHER_SENSOR.search(normal(name)) and not _DERIVED.search(normal(name))
    ]
    if ecgs or len(possible) == 1:
        return (ecgs or possible)[0]
    raise ReadError(
        f"{path}: cannot tell which channel is the ECG; pass --lead with one of {listed}"
    )
