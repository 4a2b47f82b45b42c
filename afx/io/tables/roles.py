"""Telling which column of a table is time, which a counter, and which the ECG or the beats."""

from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.leads import STANDARD_LEADS, fold_text, twelve_leads
from afx.errors import NoEcg
from afx.io.beat_list import BeatList
from afx.io.channels import is_ecg, list_channels, rank_channels
from afx.io.request import NO_TIME, Kind, Request
from afx.io.signals import ChannelSet
from afx.io.tables.beat_columns import beats_in, intervals_in
from afx.io.tables.column_names import (
    names_a_role,
    names_beats,
    names_counter,
    names_intervals,
    names_samples,
    names_time,
)
from afx.io.tables.grid import Column, Grid
from afx.io.tables.waveform import could_be_intervals, is_waveform
from afx.io.units import millivolts_per
from afx.notes import note

# Ten seconds at 100 Hz. A shorter column would be a poor signal, so it is hardly meant as one.
_USABLE_SAMPLES = 1000
# Unix time passed this in 2001, and no measurement comes near it.
_UNIX_TIME = 1e9
_FEWEST_TICKS = 5


@dataclass(frozen=True)
class Interpretation:
    """The signal or the beats that were found in a table, with the guesses behind them."""

    held: ChannelSet | BeatList
    guesses: list[str]
    """What was taken for what, each with the option that overrides it."""


@dataclass(frozen=True)
class _Roles:
    """The places of a table's columns, by their role: times, counters and the rest."""

    times: list[int]
    """The best clock first."""
    counters: list[int]
    rest: list[int]


def interpret_grid(grid: Grid, request: Request) -> Interpretation:
    places = _find_roles(grid, request)
    is_forced = not request.trust_file
    if request.kind == "beats" and (is_forced or not places.rest):
        every = [*places.times, *places.rest, *places.counters]
        return _as_beats(grid, _beat_column(grid, every, request), request)
    if not places.rest and request.kind in ("signal", "intervals") and is_forced:
        places = _Roles([], places.counters, [*places.times, *places.counters][-1:])
    if not places.rest and places.times:
        return _as_beats(grid, places.times[0], request)
    if not places.rest:
        raise NoEcg(f"{grid.source.name}: not an ECG file: it holds only a counter")
    if _uses_no_time(request):
        places = replace(places, times=[], counters=[])
    names = dict(zip(places.rest, _lead_names(grid, places.rest), strict=True))
    ranked = _rank_columns(grid, names, request)
    if _kind(grid, ranked[0], next(iter(places.times), None), request) == "intervals":
        return _as_intervals(grid, ranked[0], places, request)
    if request.time is None:
        clocks = [place for place in places.times if not names_beats(grid.columns[place].name)]
        places = replace(places, times=clocks)
    return _as_signal(grid, {place: names[place] for place in ranked}, places)


def _as_beats(grid: Grid, place: int, request: Request) -> Interpretation:
    guess = f"{_column_title(grid, place)} as the times of beats (--lead, --kind)"
    return Interpretation(beats_in(grid, place, request.fs), [guess])


def _as_intervals(grid: Grid, place: int, places: _Roles, request: Request) -> Interpretation:
    usable = (i for i in places.times if request.time is not None or _tells_time(grid.columns[i]))
    clock = next(usable, None)
    guesses = [f"{_column_title(grid, place)} as RR intervals (--lead, --kind)"]
    if clock is not None:
        guesses.append(f"{_column_title(grid, clock)} as the time (--time)")
    return Interpretation(intervals_in(grid, place, clock, request.fs), guesses)


def _as_signal(grid: Grid, names: dict[int, str], places: _Roles) -> Interpretation:
    time, counter = next(iter(places.times), None), next(iter(places.counters), None)
    channels = [
        # A heading that is no lead's name might be a person's, so it is not kept.
        grid.channel(place, name if is_ecg(name) else "", time=time, counter=counter)
        for place, name in names.items()
    ]
    guesses = [f"{_column_title(grid, next(iter(names)))} as the signal (--lead, --kind)"]
    if time is not None:
        guesses.append(f"{_column_title(grid, time)} as the time (--time)")
    elif counter is not None:
        guesses.append(f"{_column_title(grid, counter)} as a count of the samples (--time)")
    if grid.fs:
        guesses.append(f"{grid.fs:g} Hz as the rate that the file states (--fs)")
    return Interpretation(ChannelSet([replace(it, is_ecg=True) for it in channels]), guesses)


def _column_title(grid: Grid, place: int) -> str:
    """Names a column by its heading or, if that might be a person's name, by its number."""
    name = grid.columns[place].name
    return (
        f"the column '{name[:40]}'"
        if names_a_role(name)
        else f"column {place + 1} of {len(grid.columns)}"
    )


def _rank_columns(grid: Grid, names: dict[int, str], request: Request) -> list[int]:
    """Returns the column of intervals, or the columns of ECG with the best first."""
    of_intervals = [place for place in names if names_intervals(grid.columns[place].name)]
    wants_intervals = request.kind == "intervals" and not request.trust_file
    has_ecg = any(map(is_ecg, names.values()))
    if request.lead is None and of_intervals and (wants_intervals or not has_ecg):
        return of_intervals[:1]
    places = list(names)
    ranked = rank_channels(grid.source.name, list(names.values()), request.lead)
    return [places[i] for i in ranked]


def _finite_values(grid: Grid, place: int) -> Array:
    return np.asarray(grid.survey[np.isfinite(grid.survey[:, place]), place])


def _find_roles(grid: Grid, request: Request) -> _Roles:
    named = _named_time(grid, request)
    times, counters, rest = list[int](), list[int](), list[int]()
    for place, column in enumerate(grid.columns):
        values = _finite_values(grid, place)
        if place != named and (len(values) or is_ecg(column.name)):
            is_counter = _is_counter(column, values)
            (counters if is_counter else times if _is_time(column, values) else rest).append(place)

    def flaws(place: int) -> tuple[bool, ...]:
        """Ranks a column of times, the best lowest. An elapsed time is finer than a clock's.

        The first of equals is the file's own choice.
        """
        column = grid.columns[place]
        return names_beats(column.name), column.clock, column.seconds_per_unit is None

    times = [*([] if named is None else [named]), *sorted(times, key=flaws)]
    # A signal may begin with a long gap.
    return _Roles(times, counters, rest if times or counters or rest else [len(grid.columns) - 1])


def _uses_no_time(request: Request) -> bool:
    return fold_text(str(request.time or "")) == NO_TIME


def _named_time(grid: Grid, request: Request) -> int | None:
    if request.time is None or _uses_no_time(request):
        return None
    names = [fold_text(column.name) for column in grid.columns]
    wanted = fold_text(str(request.time))
    if wanted in names and not isinstance(request.time, int):
        return names.index(wanted)
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    listed = list_channels([column.name for column in grid.columns])
    raise grid.source.error(f"has no column '{request.time}' of times; its columns are {listed}")


def _rises(values: Array, least_share: float = 0.99) -> bool:
    steps = np.diff(values)
    return len(steps) > 2 and bool((steps >= 0).mean() > least_share and (steps > 0).mean() > 0.001)


def _is_counter(column: Column, values: Array) -> bool:
    """Tells whether a column goes up by one, perhaps wrapping round or skipping lost samples."""
    if column.seconds_per_unit or is_ecg(column.name) or names_time(column.name) or len(values) < 4:
        return False
    by_one = (np.diff(values) == 1).mean()
    return bool(by_one > 0.9 or (by_one > 0.5 and names_counter(column.name) and _rises(values)))


def _is_time(column: Column, values: Array) -> bool:
    # The stamps of packets jitter, so a column that is called time may often step back.
    is_called_time = names_time(column.name) and not names_intervals(column.name)
    if column.clock or (is_called_time and _rises(values, 0.8)):
        return True
    if is_ecg(column.name) or not _rises(values, 0.9):
        return False
    steps = np.diff(values)
    advances = _rises(values) or values[-1] - values[0] > 0.8 * np.abs(steps).sum()
    mostly_moves = (steps > 0).mean() > 0.2
    return bool(advances and (names_beats(column.name) or mostly_moves or _ticks(column, values)))


def _ticks(column: Column, values: Array) -> bool:
    """Tells whether a column is a stamp that each packet shares. Steps of 1 may count anything."""
    steps = np.diff(values)
    ticks = steps[steps > 0]
    is_stamp = values[0] > _UNIX_TIME or (not column.name and np.median(ticks) > 1)
    return bool(len(ticks) >= _FEWEST_TICKS and is_stamp)


def _tells_time(column: Column) -> bool:
    """Tells whether a rising column beside intervals is a time, by its unit or its name.

    One of another name may hold the beats' sample numbers.
    """
    return bool(column.seconds_per_unit or not column.name or names_time(column.name))


def _lead_names(grid: Grid, places: list[int]) -> list[str]:
    """Names the columns. Twelve unnamed ones are the standard leads if their values show it."""
    names = [grid.columns[place].name for place in places]
    if len(names) != len(STANDARD_LEADS) or not (found := twelve_leads(grid.survey[:, places])):
        return names
    if all(name.isdecimal() or not name for name in names):
        return found
    if names == list(STANDARD_LEADS) != found:
        note(f"by their values, the leads taken as aVR, aVL and aVF are {', '.join(found[3:6])}")
    return names


def _beat_column(grid: Grid, places: list[int], request: Request) -> int:
    names = [grid.columns[place].name for place in places]
    if request.lead is not None:
        return places[rank_channels(grid.source.name, names, request.lead)[0]]
    named = (place for place, name in zip(places, names, strict=True) if names_beats(name))
    return next(named, places[0])


def _kind(grid: Grid, place: int, time: int | None, request: Request) -> Kind:
    """Decides whether a column holds samples or intervals. Only evidence makes it intervals."""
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
    values = _finite_values(grid, place)
    if names_samples(f"{column.name} {column.unit}"):
        return "signal"
    if time is not None:
        fits = could_be_intervals(values) and _steps_match(grid.survey[:, time], values)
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


def _steps_match(times: Array, intervals: Array) -> bool:
    """Tells whether the times advance unevenly, and by about as much as the intervals say."""
    times = times[np.isfinite(times)]
    if len(times) < 5:
        return False
    # Over several beats, since stamps may be coarse.
    span = min(8, len(times) // 2)
    usual = np.median(times[span:] - times[:-span]) / span
    ratio = np.median(intervals) / max(usual, 1e-12)
    is_uneven = np.diff(times).std() > 0.005 * usual
    return bool(is_uneven and any(0.7 < ratio / unit < 1.3 for unit in (1e-3, 1, 1e3)))
