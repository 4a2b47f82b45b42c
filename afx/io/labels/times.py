"""The columns of a table that say when, within a recording, a row applies.

A column that may hold a time is used or refused, never ignored: without its times, a row about one
episode would label the whole recording.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from afx.errors import ReadError
from afx.io.labels.sheet import HeadedTable, Line, number_in, words

_ROLES = {
    "start": "start starttime onset begin beginn beginning anfang from von début debut inicio t0",
    "end": "end endtime stop stoptime offset ende finish to until bis fin t1",
    "duration": "duration dur length dauer durée duree duración duracion",
}
_UNITS = {
    "ms": (0.001, "ms msec millisecond milliseconds"),
    "seconds": (1.0, "s sec secs second seconds sek sekunden"),
    "minutes": (60.0, "min mins minute minutes minuten"),
    "hours": (3600.0, "h hr hrs hour hours std stunden"),
}
_ROLE_OF = {word: role for role, spellings in _ROLES.items() for word in spellings.split()}
_UNIT_OF = {word: unit for unit, (_, spellings) in _UNITS.items() for word in spellings.split()}
# They may stand beside a role, as in `episode_start_time`, and change nothing.
_FILLERS = {"t", "time", "zeit", "episode", "event", "segment", "af", "afib", "in"}
_OF_TIME = r"(^| )(t|at|time|times|timestamp|samples?|episodes|spans?|intervals?)( |$)|zeit"
_CLOCK = r"\d:\d\d"


class Span(NamedTuple):
    start_s: float | None
    end_s: float | None


@dataclass(frozen=True)
class _Column:
    place: int
    heading: str
    unit: str | None

    def seconds(self, line: Line) -> float | None:
        """Of a number in the column's unit, m:ss or h:mm:ss."""
        if not (cell := line.at(self.place)):
            return None
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
            raise ValueError(
                f"the time '{cell}' could be thousands or a fraction; write it with a point"
            )
        parts = [number for part in cell.split(":") if (number := number_in(part)) is not None]
        is_whole = len(parts) == cell.count(":") + 1 <= 3
        if not is_whole or not all(0 <= part < math.inf for part in parts):
            raise ValueError(f"'{cell}' is not a time in {self.unit or 'seconds'}")
        if len(parts) == 1:
            return parts[0] * _UNITS[self.unit or "seconds"][0]
        if len(parts) == 2 and self.unit == "hours":
            parts.append(0)
        return float(sum(part * 60**power for power, part in enumerate(reversed(parts))))


@dataclass(frozen=True)
class TimeColumns:
    by_role: dict[str, _Column]

    @classmethod
    def of(cls, table: HeadedTable, taken: Collection[int | None]) -> "TimeColumns":
        """`taken` are the columns that are known to be something else."""
        found: dict[str, _Column] = {}
        for place, heading in enumerate(table.headings):
            if place in taken:
                continue
            role, unit = _role_and_unit(heading)
            if role in found:
                raise _doubt(
                    table, heading, f"gives a second {role}, beside '{found[role].heading}'"
                )
            if role:
                found[role] = _Column(place, heading, unit)
            elif _may_hold_times(heading, table.cells(place)):
                raise _doubt(table, heading, "may hold times that afx cannot use")
        if "duration" in found and "start" not in found:
            raise _doubt(table, found["duration"].heading, "gives a duration without a start")
        return cls(found)

    @property
    def places(self) -> set[int]:
        return {column.place for column in self.by_role.values()}

    @property
    def reading(self) -> str:
        """How the times were understood, for the user to check."""
        told = (
            f"'{column.heading}' as the {role} in {column.unit or 'seconds'}"
            for role, column in self.by_role.items()
        )
        return ", ".join(told) or "no times, so each label is of a whole recording"

    def span(self, line: Line) -> Span:
        given = {role: column.seconds(line) for role, column in self.by_role.items()}
        start_s, end_s, duration_s = map(given.get, _ROLES)
        if duration_s is not None:
            # Each of the three may have been rounded to a whole second.
            if end_s is not None and abs((start_s or 0) + duration_s - end_s) > 1.5:
                raise ValueError("its start, duration and end disagree")
            end_s = (start_s or 0) + duration_s if end_s is None else end_s
        if end_s is not None and end_s <= (start_s or 0):
            raise ValueError("its end is not after its start")
        return Span(start_s, end_s)


def _role_and_unit(heading: str) -> tuple[str | None, str | None]:
    """Only of a heading whose every word is understood."""
    telling = [word for word in words(heading).split() if word not in _FILLERS]
    roles, units = ([known[it] for it in telling if it in known] for known in (_ROLE_OF, _UNIT_OF))
    if len(roles) != 1 or len(units) > 1 or len(telling) > len(roles) + len(units):
        return None, None
    return roles[0], units[0] if units else None


def _may_hold_times(heading: str, cells: list[str]) -> bool:
    title = words(heading)
    if any(re.fullmatch(r"\d+:\d\d(:\d\d)?([.,]\d+)?", cell) for cell in cells):
        return True
    speaks_of_time = re.search(_OF_TIME, title) or _ROLE_OF.keys() & set(title.split())
    is_list = any(re.search(r"\d ?(-|,|;|\N{EN DASH}) ?\d|start_s", cell) for cell in cells)
    has_numbers = any(number_in(cell) is not None or re.search(_CLOCK, cell) for cell in cells)
    return bool(speaks_of_time and (has_numbers or is_list))


def _doubt(table: HeadedTable, heading: str, fault: str) -> ReadError:
    return ReadError(
        f"{table.path}: the column '{heading}' {fault}. Head times as start, end or duration, in "
        "seconds or with a unit such as (min). If it is no time of an episode, remove it or "
        "name it in dataset.columns"
    )
