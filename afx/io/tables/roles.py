"""Which column of a table is time, which is a counter, and which holds the ECG or the beats."""

import re
from dataclasses import replace

import numpy as np

from afx.data.arrays import Array
from afx.data.leads import normal
from afx.errors import NoEcg
from afx.io.beat_list import BeatList
from afx.io.channels import is_ecg, ranked_channels
from afx.io.request import Kind, Request
from afx.io.signals import ChannelSet
from afx.io.tables.beat_columns import beats_in, intervals_in
from afx.io.tables.evidence import could_be_intervals, is_waveform
from afx.io.tables.grid import Column, Grid
from afx.io.units import millivolts_per
from afx.notes import note

_TIME = re.compile(
    r"time|zeit|temps|tiempo|tempo|tijd|czas|\btid\b|aika|врем|時間|时间|시간|elapsed"
    r"|^(t|s|ms|secs?|seconds?|millis|micros)\b"
)
_COUNTER = re.compile(
    r"index|\b(idx|nr|no|n|id|row|frame|seq|nseq|counter|unnamed)\b|^samples?\b|^#"
)
_INTERVALS = re.compile(r"\b(r ?-?r|rri|nni?|ibi|ppi)(s|intervals?)?\b|interval")
_BEATS = re.compile(r"beat|peak|qrs|schlag|\br ?(wave|times?)\b")
_SAMPLES = re.compile(r"\b(adc|analog|a[0-7]|counts?|amplitude|voltage|signal)\b")
# Ten seconds at 100 Hz. A shorter column would be a poor signal, so it is hardly meant as one.
_USABLE_SAMPLES = 1000
_STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


def interpreted(grid: Grid, request: Request) -> ChannelSet | BeatList:
    columns = grid.columns
    times, counters, rest = _sorted_columns(grid)
    # An elapsed time is finer than a clock's, and the first of equals is the file's own choice.
    times.sort(key=lambda i: (columns[i].clock, columns[i].seconds_per_unit is None))
    time = times[0] if times else None
    if request.kind == "beats" and not (request.trust_file and rest):
        return beats_in(grid, _beat_column(grid, [*times, *rest, *counters], request), request.fs)
    if not rest and request.kind in ("signal", "intervals") and not request.trust_file:
        time, rest = None, [*times, *counters][-1:]
    if not rest and time is not None:
        return beats_in(grid, time, request.fs)
    if not rest:
        raise NoEcg(f"{grid.source.name}: not an ECG file: it holds only a counter")
    names = _lead_names(grid, rest)
    named = [i for i in rest if names_intervals(columns[i].name)]
    wants_intervals = request.kind == "intervals" and not request.trust_file
    if request.lead is None and named and (wants_intervals or not any(map(is_ecg, names))):
        ranked = [rest.index(named[0])]
    else:
        ranked = ranked_channels(grid.source.name, names, request.lead)
    if _kind(grid, rest[ranked[0]], time, request) == "intervals":
        clock = next((i for i in times if _tells_time(columns[i])), None)
        return intervals_in(grid, rest[ranked[0]], clock, request.fs)
    counter = counters[0] if counters else None
    channels = [
        # A heading that is no lead's name might be a person's, so it is not kept.
        grid.channel(rest[i], names[i] if is_ecg(names[i]) else "", time=time, counter=counter)
        for i in ranked
    ]
    return ChannelSet([replace(channel, is_ecg=True) for channel in channels])


def names_intervals(name: str) -> bool:
    return bool(_INTERVALS.search(_title(name)))


def _title(name: str) -> str:
    return normal(name.replace("_", " "))


def _known(grid: Grid, place: int) -> Array:
    return np.asarray(grid.survey[np.isfinite(grid.survey[:, place]), place])


def _sorted_columns(grid: Grid) -> tuple[list[int], list[int], list[int]]:
    """The places of times, of counters, and of all other numbers."""
    times, counters, rest = list[int](), list[int](), list[int]()
    for place, column in enumerate(grid.columns):
        values = _known(grid, place)
        if len(values) or is_ecg(column.name):
            is_counter = _is_counter(column, values)
            (counters if is_counter else times if _is_time(column, values) else rest).append(place)
    # A signal may begin with a long gap.
    return times, counters, rest if times or counters or rest else [len(grid.columns) - 1]


def _rises(values: Array, least_share: float = 0.99) -> bool:
    steps = np.diff(values)
    return len(steps) > 2 and bool((steps >= 0).mean() > least_share and (steps > 0).mean() > 0.001)


def _is_counter(column: Column, values: Array) -> bool:
    """Up by one, perhaps wrapping round or skipping lost samples."""
    title = _title(column.name)
    if column.seconds_per_unit or is_ecg(column.name) or _TIME.search(title) or len(values) < 4:
        return False
    by_one = (np.diff(values) == 1).mean()
    return bool(by_one > 0.9 or (by_one > 0.5 and _COUNTER.search(title) and _rises(values)))


def _is_time(column: Column, values: Array) -> bool:
    title = _title(column.name)
    # The stamps of packets jitter, so a column that is called time may often step back.
    if column.clock or (
        _TIME.search(title) and not _INTERVALS.search(title) and _rises(values, 0.8)
    ):
        return True
    if is_ecg(column.name) or not _rises(values, 0.9):
        return False
    steps = np.diff(values)
    advances = _rises(values) or values[-1] - values[0] > 0.8 * np.abs(steps).sum()
    return bool(advances and (_BEATS.search(title) or (steps > 0).mean() > 0.2))


def _tells_time(column: Column) -> bool:
    """Beside intervals, a rising column of another name may hold the beats' sample numbers."""
    return bool(column.seconds_per_unit or not column.name or _TIME.search(_title(column.name)))


def _lead_names(grid: Grid, places: list[int]) -> list[str]:
    """Twelve unnamed columns are the standard leads if the third is the second less the first."""
    names = [grid.columns[place].name for place in places]
    if len(names) == len(_STANDARD_LEADS) and all(name.isdecimal() or not name for name in names):
        one, two, three = np.nan_to_num(np.diff(grid.survey[:, places[:3]], axis=0)).T
        if (two - one - three).std() < 0.3 * two.std():
            return list(_STANDARD_LEADS)
    return names


def _beat_column(grid: Grid, places: list[int], request: Request) -> int:
    names = [grid.columns[place].name for place in places]
    if request.lead is not None:
        return places[ranked_channels(grid.source.name, names, request.lead)[0]]
    named = (
        place for place, name in zip(places, names, strict=True) if _BEATS.search(_title(name))
    )
    return next(named, places[0])


def _kind(grid: Grid, place: int, time: int | None, request: Request) -> Kind:
    """Whether a column holds samples or intervals. Only evidence makes it intervals."""
    column = grid.columns[place]
    stated: Kind | None = None
    if names_intervals(column.name):
        stated = "intervals"
    elif is_ecg(column.name) or millivolts_per(grid.unit_of(place)) or grid.fs:
        stated = "signal"
    elif column.seconds_per_unit and time is None and not request.fs:
        stated = "intervals"
    kind = (stated or request.kind) if request.trust_file else (request.kind or stated)
    if kind or request.fs:
        return kind or "signal"
    values = _known(grid, place)
    if _SAMPLES.search(_title(f"{column.name} {column.unit}")):
        return "signal"
    if time is not None:
        fits = could_be_intervals(values) and _are_its_steps(grid.survey[:, time], values)
        return "intervals" if fits and not is_waveform(values) else "signal"
    if could_be_intervals(values):
        if len(values) >= _USABLE_SAMPLES:
            values = next(grid.blocks([place]))[:, 0]
        if not is_waveform(values[np.isfinite(values)]):
            if len(values) >= _USABLE_SAMPLES:
                note("read as RR intervals by its values; if they are an ECG's samples, pass --fs")
            return "intervals"
    raise grid.source.error(
        "states no sampling rate; pass --fs for a signal, or pass --kind intervals for RR intervals"
    )


def _are_its_steps(times: Array, intervals: Array) -> bool:
    """Whether the times advance unevenly, and by about as much as the intervals say."""
    times = times[np.isfinite(times)]
    if len(times) < 5:
        return False
    # Over several beats, since stamps may be coarse.
    span = min(8, len(times) // 2)
    usual = np.median(times[span:] - times[:-span]) / span
    ratio = np.median(intervals) / max(usual, 1e-12)
    is_uneven = np.diff(times).std() > 0.005 * usual
    return bool(is_uneven and any(0.7 < ratio / unit < 1.3 for unit in (1e-3, 1, 1e3)))
