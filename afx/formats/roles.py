"""Which column of a table is time, which is a counter, and which holds the ECG or the beats."""

import re
from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array
from afx.errors import ReadError
from afx.formats.channels import Lead, choose_channel, is_ecg, millivolts_per, normal
from afx.formats.grid import Column, Grid

_TIME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|\btid\b|aika|врем|時間|时间|시간|elapsed|^(t|s|ms|secs?|seconds?)\b"
)
_COUNTER = re.compile(
    r"index|\b(idx|nr|no|n|id|row|frame|seq|nseq|counter|unnamed)\b|^samples?\b|^#"
)
_INTERVALS = re.compile(r"\b(r ?-?r|rri|nni?|ibi|ppi)(s|intervals?)?\b|interval")
_BEATS = re.compile(r"beat|peak|qrs|schlag|\br ?(wave|times?)\b")
_SECONDS = {
    **dict.fromkeys(
        ("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "с", "сек", "秒"), 1.0
    ),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}


@dataclass(frozen=True)
class Roles:
    values: int
    kind: str
    """`signal`, `intervals` or `beats`."""
    time: int | None = None
    counter: int | None = None


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W_]+", normal(f"{column.name} {column.unit}"))


def _title(column: Column) -> str:
    return normal(column.name.replace("_", " "))


def seconds_per(column: Column) -> float | None:
    return (
        1.0
        if column.clock
        else next((_SECONDS[w] for w in reversed(_words(column)) if w in _SECONDS), None)
    )


def to_millivolts(column: Column) -> float | None:
    # A bare V in a name is more likely a lead than a unit.
    words = [
        word
        for word in _words(column)
        if word != "v"
        or re.search(r"[(\[/_]v\b", normal(column.name))
        or normal(column.unit).strip("([])") == "v"
    ]
    return next(filter(None, map(millivolts_per, reversed(words))), None)


def _finite(grid: Grid, place: int) -> Array:
    return np.asarray(grid.survey[np.isfinite(grid.survey[:, place]), place])


def _rises(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) > 2 and bool(
        (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.001 and np.ptp(values) > 0
    )


def _counts(values: Array) -> bool:
    """Up by one, perhaps wrapping round or skipping lost samples."""
    return len(values) > 3 and bool((np.diff(values) == 1).mean() > 0.9)


def _like_intervals(values: Array) -> bool:
    """Heartbeats in seconds or ms jump about from one to the next; a sampled signal is smooth."""
    if len(values) < 5 or values.min() <= 0 or not np.ptp(values):
        return False
    usual = np.median(values)
    return bool(
        (0.25 <= usual <= 2.5 or 250 <= usual <= 2500) and np.percentile(values, 95) < 3 * usual
    )


def assign_roles(grid: Grid, fs: float | None, lead: Lead) -> Roles:
    columns = grid.columns
    used = [
        i
        for i, column in enumerate(columns)
        if column.readable and (len(_finite(grid, i)) or is_ecg(column.name))
    ]
    if not used and any(column.readable for column in columns):
        used = [i for i, column in enumerate(columns) if column.readable][-1:]
    if not used:
        raise ReadError(f"{grid.path}: not an ECG file: it holds no column of numbers")
    counters = [i for i in used if _is_counter(columns[i], _finite(grid, i))]
    times = [i for i in used if i not in counters and _is_time(columns[i], _finite(grid, i))]
    rest = [i for i in used if i not in counters and i not in times]
    # An elapsed time is finer than a clock's, and the first of equals is the file's own choice.
    time = min(
        times, key=lambda i: (columns[i].clock, seconds_per(columns[i]) is None), default=None
    )
    counter = counters[0] if counters else None
    if not rest and time is not None:
        return Roles(time, "beats")
    if not rest:
        raise ReadError(f"{grid.path}: not an ECG file: it holds only a counter")
    intervals = [i for i in rest if _INTERVALS.search(_title(columns[i]))]
    if lead is None and intervals and not any(is_ecg(columns[i].name) for i in rest):
        return Roles(intervals[0], "intervals", time)
    values = rest[choose_channel(grid.path, [columns[i].name for i in rest], lead)]
    if values in intervals:
        return Roles(values, "intervals", time)
    unnamed = not is_ecg(columns[values].name) and to_millivolts(columns[values]) is None
    if unnamed and not (fs or grid.fs) and _like_intervals(found := _finite(grid, values)):
        if time is None and not _is_sampled(found):
            return Roles(values, "intervals")
        if time is not None and _are_its_steps(grid.survey[:, time], grid.survey[:, values]):
            return Roles(values, "intervals", time)
    return Roles(values, "signal", time, counter)


def _is_counter(column: Column, values: Array) -> bool:
    if seconds_per(column) or is_ecg(column.name) or _TIME.search(_title(column)):
        return False
    return _counts(values) or (
        bool(_COUNTER.search(_title(column))) and _rises(values) and np.median(np.diff(values)) == 1
    )


def _is_time(column: Column, values: Array) -> bool:
    title = _title(column)
    if column.clock or (_TIME.search(title) and not _INTERVALS.search(title) and _rises(values)):
        return True
    return (
        not is_ecg(column.name)
        and _rises(values)
        and (bool(_BEATS.search(title)) or (np.diff(values) > 0).mean() > 0.2)
    )


def _is_sampled(values: Array) -> bool:
    """Whether positive numbers could be a signal's converter counts.

    Such a signal is smooth, and mostly flat with sharp peaks. Intervals are one or the other.
    """
    steps = np.abs(np.diff(values))
    smooth = np.sqrt((steps**2).mean()) < 0.9 * values.std()
    return len(values) > 400 and bool(smooth and np.percentile(steps, 99) > 8 * np.median(steps))


def _are_its_steps(times: Array, intervals: Array) -> bool:
    steps = np.diff(times)
    ratio = np.nanmedian(intervals) / max(np.nanmedian(steps), 1e-12)
    return bool(
        np.nanstd(steps) > 0.005 * np.nanmedian(steps)
        and any(0.8 < ratio / unit < 1.25 for unit in (1e-3, 1, 1e3))
    )
