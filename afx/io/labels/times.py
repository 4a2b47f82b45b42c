"""The columns of a table that say when, within a recording, a row applies.

A column that may hold a time is used or refused, never ignored: without its times, a row about one
episode would label the whole recording.
"""

import math
import re
import shlex
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import starmap
from typing import NamedTuple

from afx.errors import ReadError
from afx.io.labels.clock_times import Extent
from afx.io.labels.sheet import HeadedTable, Line, number_in, words
from afx.io.labels.time_columns import looks_like_times, possible_edges
from afx.io.moments import moments_in

_ROLES = {
    "start": (
        "start starttime tstart onset begin beginn beginning anfang from von début debut inicio t0"
    ),
    "end": "end endtime stop stoptime offset ende finish to until bis fin t1 tend tstop",
    "duration": "duration dur length dauer durée duree duración duracion",
}
_UNITS = {
    "ms": (0.001, "ms msec millisecond milliseconds"),
    "seconds": (1.0, "s sec secs second seconds sek sekunden"),
    "minutes": (60.0, "min mins minute minutes minuten"),
    "hours": (3600.0, "h hr hrs hour hours std stunden"),
    "samples": (math.nan, "sample samples"),
}
_ROLE_OF = {word: role for role, spellings in _ROLES.items() for word in spellings.split()}
_UNIT_OF = {word: unit for unit, (_, spellings) in _UNITS.items() for word in spellings.split()}
_ON_CLOCK, _ELAPSED = "clock", "elapsed"
_MANNER_OF = {
    **dict.fromkeys(("clock", "uhrzeit", "datetime"), _ON_CLOCK),
    **dict.fromkeys(("elapsed", "relative"), _ELAPSED),
}
_SAY = "Head the columns `start (clock)` and `end (clock)`, or `start (elapsed)` and so on"
# They may stand beside a role, as in `episode_start_time`, and change nothing.
_FILLERS = {
    "t",
    "time",
    "zeit",
    "episode",
    "event",
    "segment",
    "af",
    "afib",
    "in",
    "hh",
    "mm",
    "ss",
}
LIKE_THOUSANDS = r"[1-9]\d{0,2},\d{3}"
_BARE = r"[\d:.,]+"
# A report may give the minute in which the recording ended. Much later is another day's time.
_LATEST_END_S = 60


class Span(NamedTuple):
    """A row's start and end within its recording, each None where the table gives none."""

    start_s: float | None
    end_s: float | None


class DoubtfulTimes(ReadError):
    """A table has columns that may hold times, and afx cannot tell how to use them."""

    def __init__(self, table: HeadedTable, faults: list[str], understood: list[str]) -> None:
        self.faults, self.understood = "; ".join(faults), understood
        super().__init__(
            f"{table.path}: {self.faults}. Head times as start, end or duration, in seconds or "
            "with a unit such as (min), and remove such columns if they hold no times"
        )

    def advice(self, overrides: list[str]) -> str:
        """Words the doubt for a label table, whose columns the user can name."""
        return (
            f"{self.faults}. To use no other columns, add {' '.join(overrides + self.understood)}; "
            "if some hold times, also +dataset.headings.start=HEADING +dataset.headings.end=HEADING"
        )


@dataclass(frozen=True)
class TimeColumn:
    """A column of times, with the unit and the manner that its heading states."""

    place: int
    heading: str
    unit: str | None
    manner: str | None
    """`_ON_CLOCK` or `_ELAPSED`, if the heading says which."""

    def seconds(self, line: Line, extent: Callable[[], Extent]) -> float | None:
        """Reads a row's time from a number in the column's unit, or from m:ss or h:mm:ss."""
        if not (cell := line.at(self.place)):
            return None
        if re.fullmatch(LIKE_THOUSANDS, cell):
            raise ValueError(
                f"the time '{cell}' could be thousands or a fraction; write it with a point"
            )
        parts = [number for part in cell.split(":") if (number := number_in(part)) is not None]
        is_whole = len(parts) == cell.count(":") + 1 <= 3
        if not is_whole or not all(0 <= part < math.inf for part in parts):
            raise ValueError(f"'{cell}' is not a time in {self.unit or 'seconds'}")
        if len(parts) == 1:
            return parts[0] * self.unit_s(extent)
        if len(parts) == 2 and self.unit == "hours":
            parts.append(0)
        return float(sum(part * 60**power for power, part in enumerate(reversed(parts))))

    def unit_s(self, extent: Callable[[], Extent]) -> float:
        if self.unit != "samples":
            return _UNITS[self.unit or "seconds"][0]
        if not (fs := extent().fs):
            raise ValueError("its times are in samples, but the sampling rate is not known")
        return 1 / fs


@dataclass(frozen=True)
class TimeColumns:
    """The columns of a table that give each row's start, end and duration."""

    by_role: dict[str, TimeColumn]
    _manners: set[str] = field(default_factory=set)
    """How the rows so far with times such as 10:30:00 were read."""

    @classmethod
    def of(cls, table: HeadedTable, taken: Collection[int | None]) -> "TimeColumns":
        """Finds a table's columns of times. Those in `taken` are known to be something else."""
        found: dict[str, TimeColumn] = {}
        faults, doubtful, further = [], [], []
        for place, heading in enumerate(table.headings):
            if place in taken:
                continue
            if understood := parse_heading(place, heading):
                role, column = understood
                if (first := found.setdefault(role, column)) is not column:
                    faults.append(f"'{heading}' gives a second {role}, beside '{first.heading}'")
            elif looks_like_times(heading, table.cells(place), _ROLE_OF):
                doubtful.append(place)
            else:
                further.append(place)
        if "duration" in found and "start" not in found:
            faults.append(f"'{found.pop('duration').heading}' gives a duration without a start")
        doubtful += (
            possible_edges(table, further, bool(found or doubtful)) if len(found) < 2 else []
        )
        if headings := ", ".join(f"'{table.headings[place]}'" for place in sorted(doubtful)):
            faults.append(f"{headings} may hold times that afx cannot use")
        if faults:
            overrides = [heading_override(role, it.heading) for role, it in found.items()]
            raise DoubtfulTimes(table, faults, overrides)
        return cls(found)

    @classmethod
    def named(
        cls, table: HeadedTable, taken: Collection[int | None], named: Mapping[str, int]
    ) -> "TimeColumns":
        """Takes the columns that the user has named, and those headed just `start` and so on.

        A key of `named` is a role, perhaps with a unit. Without one, the heading may state it.
        """
        found: dict[str, TimeColumn] = {}
        for key, place in named.items():
            heading, [(role, given)] = table.headings[place], filter(None, [parse_heading(0, key)])
            own = words(heading).split()
            unit, manner = (
                next(filter(None, map(it.get, own)), None) for it in (_UNIT_OF, _MANNER_OF)
            )
            found[role] = TimeColumn(place, heading, given.unit or unit, given.manner or manner)
        plain: dict[str, TimeColumn] = {}
        for role, column in filter(None, starmap(parse_heading, enumerate(table.headings))):
            is_free = column.place not in (*taken, *named.values())
            if is_free and role in words(column.heading).split():
                plain.setdefault(role, column)
        # Unless it completes a start, a duration is most likely that of the recording.
        if {*found, *plain} != {"start", "duration"}:
            plain.pop("duration", None)
        return cls(plain | found)

    @property
    def places(self) -> set[int]:
        return {column.place for column in self.by_role.values()}

    @property
    def states_a_unit(self) -> bool:
        return any(column.unit for column in self.by_role.values())

    @property
    def is_on_clock(self) -> bool:
        """Whether a heading says that its times are a clock's."""
        return any(column.manner == _ON_CLOCK for column in self.by_role.values())

    @property
    def reading(self) -> str:
        """A description of how the times were understood, for the user to check."""

        def told(role: str, column: TimeColumn) -> str:
            on_clock = _ON_CLOCK in self._manners and role != "duration"
            manner = "by the clock" if on_clock else f"in {column.unit or 'seconds'}"
            return f"'{column.heading}' as the {role} {manner}"

        each = (told(role, column) for role, column in self.by_role.items())
        return ", ".join(each) or "no times, so each label is of a whole recording"

    @property
    def shows_clock(self) -> bool:
        """Whether the times are a clock's, by a heading or by the rows that were read so far."""
        return self.is_on_clock or _ON_CLOCK in self._manners

    def copy(self) -> "TimeColumns":
        """Makes a copy in which rows can be tried, without a bearing on how others are read."""
        return TimeColumns(self.by_role, set(self._manners))

    def span(self, line: Line, extent: Callable[[], Extent] = Extent) -> Span:
        """Reads a row's start and end.

        `extent` opens the recording, and is called only for samples and for a clock's times.
        """
        cells = [cell for role in ("start", "end") if (cell := self._cell(line, role))]
        is_elapsed = any(column.manner == _ELAPSED for column in self.by_role.values())
        if not cells or is_elapsed or not (self.is_on_clock or any(":" in it for it in cells)):
            return self._elapsed(line, extent)
        manner, span = self._resolve_span(line, cells, extent())
        if manner:
            self._manners.add(manner)
        if len(self._manners) > 1:
            raise ValueError(f"its times fit only as {manner} times, unlike those above. {_SAY}")
        return span

    def _resolve_span(self, line: Line, cells: list[str], extent: Extent) -> tuple[str, Span]:
        """Finds the one manner, clock or elapsed, in which a row's times fit, and their span.

        The manner is empty where both agree, as in a recording that began at midnight.
        """
        may_be_elapsed = not self.is_on_clock and all(re.fullmatch(_BARE, it) for it in cells)
        if extent.started is None:
            if not may_be_elapsed and all(map(moments_in, cells)):
                raise ValueError(f"'{cells[0]}' is a clock time, but the file states no start")
            if self.is_on_clock:
                raise ValueError(f"'{cells[0]}' is not a clock time")
            return _ELAPSED, self._elapsed(line, lambda: extent)
        if not may_be_elapsed and not all(map(moments_in, cells)):
            raise ValueError("write its times as hh:mm:ss, or as YYYY-MM-DD hh:mm:ss")
        fitting = dict.fromkeys(self._clock_spans(line, extent), _ON_CLOCK)
        with suppress(ValueError):
            span = self._elapsed(line, lambda: extent)
            if may_be_elapsed and (span.start_s or 0) < extent.duration_s:
                fitting[span] = "" if span in fitting else _ELAPSED
        if len(fitting) == 1:
            return next((manner, span) for span, manner in fitting.items())
        if not fitting:
            raise ValueError(
                f"its times are out of order, or lie outside the recording of "
                f"{extent.duration_s:,.0f} s that began at {extent.started}"
            )
        remedy = _SAY if _ELAPSED in fitting.values() else "Write it as YYYY-MM-DD hh:mm:ss"
        raise ValueError(f"'{cells[0]}' could be {len(fitting)} times of the recording. {remedy}")

    def _clock_spans(self, line: Line, extent: Extent) -> Iterator[Span]:
        """Yields, for each start by the clock that fits, the span to the first end after it."""
        start, end = (self._cell(line, role) for role in ("start", "end"))
        duration_s = self._seconds(line, "duration", lambda: extent)
        for start_s in extent.seconds_at(start) if start else [0.0]:
            ends_s = [it for it in extent.seconds_at(end) if it > start_s]
            is_within = start_s < extent.duration_s and (
                not end or min(ends_s, default=math.inf) < extent.duration_s + _LATEST_END_S
            )
            if is_within:
                yield _check_span(start_s, min(ends_s, default=None), duration_s)

    def _elapsed(self, line: Line, extent: Callable[[], Extent]) -> Span:
        return _check_span(*(self._seconds(line, role, extent) for role in _ROLES))

    def _cell(self, line: Line, role: str) -> str:
        return line.at(self.by_role[role].place) if role in self.by_role else ""

    def _seconds(self, line: Line, role: str, extent: Callable[[], Extent]) -> float | None:
        return self.by_role[role].seconds(line, extent) if role in self.by_role else None


def _check_span(start_s: float | None, end_s: float | None, duration_s: float | None) -> Span:
    if duration_s is not None:
        # Each of the three may have been rounded to a whole second.
        if end_s is not None and abs((start_s or 0) + duration_s - end_s) > 1.5:
            raise ValueError("its start, duration and end disagree")
        end_s = (start_s or 0) + duration_s if end_s is None else end_s
    if end_s is not None and end_s <= (start_s or 0):
        raise ValueError("its end is not after its start")
    return Span(start_s, end_s)


def parse_heading(place: int, heading: str) -> tuple[str, TimeColumn] | None:
    """Returns a heading's role and its column, if every word of the heading is understood."""
    telling = [word for word in words(heading).split() if word not in _FILLERS]
    roles, units, manners = (
        [known[it] for it in telling if it in known] for known in (_ROLE_OF, _UNIT_OF, _MANNER_OF)
    )
    if len(roles) != 1 or len(units) > 1 or len(telling) > len(roles + units + manners):
        return None
    return roles[0], TimeColumn(place, heading, next(iter(units), None), next(iter(manners), None))


def heading_override(role: str, heading: str) -> str:
    """Writes the override that gives a column its role, as a shell and Hydra will take it."""
    name = words(heading).replace(" ", "_")
    return shlex.quote(f"+dataset.headings.{role}=" + (name if name.isascii() else f'"{name}"'))
