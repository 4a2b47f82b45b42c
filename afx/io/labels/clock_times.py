"""A table's times such as 22:15:00: the time since the recording began, or a clock's reading.

Each way to read one is checked against the recording, and exactly one must fit.
"""

import datetime as dt
import math
from dataclasses import dataclass
from pathlib import Path

from afx.data.record import Moment
from afx.errors import ReadError
from afx.io.moments import moments_in
from afx.io.reading import open_record

_DAY_S = 86_400
# A table may round to the second what the file gives more exactly.
_ROUNDING_S = 1.0


@dataclass(frozen=True)
class Extent:
    """What a table's times may need of a recording: its start and length, or its sampling rate."""

    started: Moment | None = None
    duration_s: float = math.inf
    fs: float | None = None

    @classmethod
    def of(cls, path: Path, fs: float | None = None) -> "Extent":
        for lead in (None, 0):
            try:
                record = open_record(path, fs, lead, trust_file=True)
            except ReadError:
                continue  # A file that cannot be read is reported when it is loaded.
            return cls(record.started, record.duration_s, record.fs or fs)
        return cls()

    def seconds_at(self, cell: str) -> list[float]:
        """Lists the times after the start at which a clock may have shown this."""
        return [it for moment in moments_in(cell) for it in self._seconds_at(moment)]

    def _seconds_at(self, moment: Moment) -> list[float]:
        start = self.started
        if start is None:
            return []
        if moment.tzinfo and not start.tzinfo:
            raise ValueError("its time has a zone, but the recording's start has none; remove it")
        moment = moment if moment.tzinfo else moment.replace(tzinfo=start.tzinfo)
        if isinstance(moment, dt.datetime) and isinstance(start, dt.datetime):
            after_s = [(moment - start).total_seconds()]
        else:
            first_s = (_of_day(moment) - _of_day(start) + _ROUNDING_S) % _DAY_S - _ROUNDING_S
            after_s = [first_s + day * _DAY_S for day in range(int(self.duration_s // _DAY_S) + 2)]
        return [max(0.0, it) for it in after_s if it >= -_ROUNDING_S]


def _of_day(moment: Moment) -> float:
    zone_s = (moment.utcoffset() or dt.timedelta()).total_seconds()
    whole_s = 3600 * moment.hour + 60 * moment.minute + moment.second
    return whole_s + moment.microsecond / 1e6 - zone_s
