"""Numbers and times from the loosely typed values of JSON and Parquet."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import afx

WORDS_AMONG_NUMBERS = "has text among its numbers, which is read as missing samples"
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_DURATION = re.compile(r"\d\d?:\d\d:\d\d|P\d+DT")


def numbers(items: Sequence[Any]) -> afx.Array:
    """NaN for each item that is not a number, quoted or bare."""
    return np.fromiter(map(_number, items), float, len(items))


def _number(item: Any) -> float:
    try:
        return np.nan if isinstance(item, bool) else float(item)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def is_time(item: Any) -> bool:
    return bool(_DATE.match(str(item)) or _DURATION.match(str(item)))


def times(items: Sequence[Any]) -> afx.Array:
    """ISO dates as datetime64, or times of day as timedelta64; NaT for anything else."""
    import pandas as pd

    texts = [str(item) for item in items]
    if not any(map(_DATE.match, texts)):
        return np.asarray(pd.to_timedelta(texts, errors="coerce"))
    dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    return np.asarray(dates.tz_localize(None))
