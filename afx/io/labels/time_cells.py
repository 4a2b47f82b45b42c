"""Writing a stretch's times as a table writes its others.

Each way to write them is read back, and the first that gives the same times is taken.
"""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from afx.io.labels.clock_times import Extent
from afx.io.labels.sheet import HeadedTable, Line
from afx.io.labels.times import LIKE_THOUSANDS, TimeColumn, TimeColumns
from afx.io.moments import moments_in, written_like

_MILLISECOND_S = 0.001
_ISO = "2000-01-01 00:00:00"
_Manner = Callable[[TimeColumn, float], str]


@dataclass(frozen=True)
class TimeWriter:
    """A writer of times into the rows of one recording, which `extent` opens."""

    times: TimeColumns
    examples: dict[int, list[str]]
    """The cells of each column of times or, if it is empty, those of the others."""
    decimal_mark: str
    extent: Callable[[], Extent] = Extent

    @classmethod
    def of(cls, sheet: HeadedTable, times: TimeColumns, separator: str) -> "TimeWriter":
        every = [cell for place in sorted(times.places) for cell in sheet.cells(place)]
        marks = re.findall(r"[.,](?=\d+$)", "\n".join(every), re.MULTILINE)
        # Spreadsheets part cells by semicolons just where the comma is the decimal mark.
        usual = "," if separator == ";" else "."
        examples = {place: sheet.cells(place) or every for place in times.places}
        return cls(times, examples, next(iter(marks), usual))

    @property
    def rounding_s(self) -> float:
        """How far a written time may lie from the wanted one."""
        counted = [it for it in self.times.by_role.values() if it.unit == "samples"]
        return 1.01 * max([_MILLISECOND_S, *(it.unit_s(self.extent) / 2 for it in counted)])

    def with_times(self, cells: list[str], start_s: float, end_s: float) -> list[str]:
        """Gives a row these times. A cell that is right already stays as it is."""
        for tried in self._attempts(cells, start_s, end_s):
            if all(self._reads_as(tried, start_s, end_s)):
                return tried
        raise ValueError(f"its columns cannot hold the times {start_s:g} s to {end_s:g} s")

    def _attempts(self, cells: list[str], start_s: float, end_s: float) -> Iterator[list[str]]:
        yield cells
        is_right = dict(zip(("start", "end"), self._reads_as(cells, start_s, end_s), strict=True))
        # Beside an end, an empty start would look like an oversight.
        is_right["start"] &= any(
            cells[it.place] for role, it in self.times.by_role.items() if role == "start"
        )
        clocks: list[_Manner] = [self._like_others, partial(self._on_clock, _ISO)]
        for manner in (*clocks[: 1 + self.times.shows_clock], self._number):
            for kept in (is_right, {}):
                with suppress(ValueError):
                    yield self._written(cells, start_s, end_s, manner, kept)

    def _written(
        self, cells: list[str], start_s: float, end_s: float, manner: _Manner, kept: dict[str, bool]
    ) -> list[str]:
        cells, columns = list(cells), self.times.by_role
        for role, seconds in (("start", start_s), ("end", end_s)):
            if role in columns and not kept.get(role):
                cells[columns[role].place] = (
                    manner(columns[role], seconds) if seconds < math.inf else ""
                )
        if duration := columns.get("duration"):
            cells[duration.place] = ""
            # From the start as it was rounded, so that the row ends where the next one begins.
            length_s = end_s - self._span(cells)[0]
            cells[duration.place] = self._elapsed(duration, length_s) if end_s < math.inf else ""
        return cells

    def _span(self, cells: list[str]) -> tuple[float, float]:
        start_s, end_s = self.times.copy().span(Line(0, cells), self.extent)
        return start_s or 0.0, end_s or math.inf

    def _reads_as(self, cells: list[str], *wanted_s: float) -> list[bool]:
        """Tells of the start and of the end whether it is read as wanted."""
        try:
            pairs = zip(self._span(cells), wanted_s, strict=True)
        except ValueError:
            return [False, False]
        return [math.isclose(*pair, abs_tol=self.rounding_s) for pair in pairs]

    def _like_others(self, column: TimeColumn, seconds: float) -> str:
        if self.times.shows_clock:
            return self._on_clock(
                next(filter(moments_in, self.examples[column.place]), _ISO), column, seconds
            )
        return self._elapsed(column, seconds)

    def _on_clock(self, sample: str, column: TimeColumn, seconds: float) -> str:
        if (started := self.extent().started) is None:
            raise ValueError("the file states no start")
        if not isinstance(started, dt.datetime):
            started = dt.datetime.combine(dt.date(2000, 1, 1), started)
            sample = sample if isinstance(moments_in(sample)[0], dt.time) else "00:00:00"
        # Half a millisecond makes the cut after three digits a rounding.
        return written_like(sample, started + dt.timedelta(seconds=seconds + _MILLISECOND_S / 2))

    def _elapsed(self, column: TimeColumn, seconds: float) -> str:
        sample = next(iter(self.examples[column.place]), "")
        if ":" not in sample:
            return self._number(column, seconds)
        minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
        has_hours = sample.count(":") > 1 or column.unit == "hours"
        first, *rest = divmod(minutes, 60) if has_hours else [minutes]
        last = (
            f"{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".").replace(".", self.decimal_mark)
        )
        digits = 2 if re.match(r"0\d", sample) else 1
        return ":".join([f"{first:0{digits}d}", *(f"{it:02d}" for it in rest), last])

    def _number(self, column: TimeColumn, seconds: float) -> str:
        unit_s = column.unit_s(self.extent)
        digits = 0 if column.unit == "samples" else math.ceil(math.log10(unit_s / _MILLISECOND_S))
        whole, _, fraction = f"{seconds / unit_s:.{digits}f}".partition(".")
        text = f"{whole}{self.decimal_mark}{fraction.rstrip('0')}".removesuffix(self.decimal_mark)
        return text + "0" * bool(re.fullmatch(LIKE_THOUSANDS, text))
