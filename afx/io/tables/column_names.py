"""Telling a column's role from its heading."""

import re

from afx.data.leads import fold_text
from afx.io.channels import is_ecg

_TIME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|\btid\b|aika|врем|時間|时间|시간|elapsed"
    r"|^(t|s|ms|secs?|seconds?|millis|micros)\b"
)
_COUNTER = re.compile(
    r"index|\b(idx|nr|no|n|id|row|frame|seq|nseq|counter|unnamed)\b|^samples?\b|^#"
)
_INTERVALS = re.compile(r"\b(r ?-?r|rri|nni?|ibi|ppi)(s|ms|data|values?|list)?\b|interval")
_BEATS = re.compile(r"beat|peak|qrs|schlag|\br ?(wave|times?)\b")
_SAMPLES = re.compile(r"\b(adc|analog|a[0-7]|counts?|amplitude|voltage|signal)\b")
_ANY_VALUES = re.compile(r"\b(values?|data|ch(annel)? ?\d+)\b")


def names_time(name: str) -> bool:
    return bool(_TIME.search(_title(name)))


def names_counter(name: str) -> bool:
    return bool(_COUNTER.search(_title(name)))


def names_intervals(name: str) -> bool:
    return bool(_INTERVALS.search(_title(name)))


def names_beats(name: str) -> bool:
    return bool(_BEATS.search(_title(name)))


def names_samples(name: str) -> bool:
    return bool(_SAMPLES.search(_title(name)))


def names_a_role(name: str) -> bool:
    """Tells whether a text is plainly a column's heading, and so no title or person's name."""
    patterns = (_TIME, _COUNTER, _INTERVALS, _BEATS, _SAMPLES, _ANY_VALUES)
    return is_ecg(name) or any(pattern.search(_title(name)) for pattern in patterns)


def _title(name: str) -> str:
    return fold_text(name.replace("_", " "))
