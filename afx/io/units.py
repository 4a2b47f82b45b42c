"""Units of voltage and time, as files spell them."""

import re
from functools import lru_cache

from afx.data.leads import fold_text

_MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6, "v": 1e3}
_SPELT = {"millivolt": "mv", "microvolt": "uv", "mikrovolt": "uv", "nanovolt": "nv", "volt": "v"}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("с", "сек", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
# Devices count in parts of a second, and write `s/256` or `1/1024 s`.
_TICKS = re.compile(r"\bs(?:ec)?/([1-9]\d{0,5})\b|\b1/([1-9]\d{0,5}) ?s(?:ec)?\b")
_GARBLED_MICRO = re.compile(r"(?:\ufffd|âμ)(?=s(?:ec)?\b)")
_OTHER_UNITS = re.compile(
    r"-|a\.?u\.?|ad[cu]|counts?|lsb|bits?|bpm|%|g|[kp]v|mm ?hg|no units|h+:mm\S*|mm:ss\S*"
)


@lru_cache(maxsize=256)
def millivolts_per(unit: str) -> float | None:
    """Converts a unit of voltage to millivolts.

    Args:
        unit: The unit as a file spells it, such as `uV`, `[mV]` or `microvolts`.

    Returns:
        The millivolts in one such unit, or None if it is not a voltage.
    """
    unit = fold_text(unit).strip("()[] ")
    unit = {"мв": "mv", "мкв": "uv"}.get(unit, unit)
    # Whatever a wrong code page has made of the micro sign.
    unit = re.sub(r"^[^\0-\x7f]{1,2}v$", "uv", unit)
    return _MILLIVOLTS.get(_SPELT.get(unit.removesuffix("s"), unit))


def is_unit(cell: str) -> bool:
    unit = fold_text(cell).strip("()[] ")
    return bool(millivolts_per(cell) or unit in _SECONDS or _OTHER_UNITS.fullmatch(unit))


def _words(heading: str) -> list[str]:
    """Splits a heading into words, the last first, since a unit follows a name."""
    return re.findall(r"[^\W_]+", fold_text(heading))[::-1]


def seconds_in(heading: str) -> float | None:
    """The seconds in the unit of time that a heading names."""
    if ticks := _TICKS.search(fold_text(heading)):
        return 1 / int(ticks[1] or ticks[2])
    words = _words(_GARBLED_MICRO.sub("u", fold_text(heading)))
    return next((_SECONDS[word] for word in words if word in _SECONDS), None)


def unit_in(heading: str) -> str:
    """The unit of a signal's values, from a heading such as `ECG (mV)` or `ecg_uv`."""
    # A bare V is more likely a lead than a unit.
    has_volts = re.search(r"[(\[/_]v\b", fold_text(heading))
    for word in _words(heading):
        if millivolts_per(word) and (word != "v" or has_volts):
            return word
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", heading)
    return bracketed[1] if bracketed and is_unit(bracketed[1]) else ""
