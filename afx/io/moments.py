"""Dates and times of day, as files and label tables write them."""

import datetime as dt
import re
from contextlib import suppress

from afx.data.record import Moment

_TIME = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?(?![\d:])"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4})")


def moments_in(text: str) -> list[Moment]:
    """Lists the times that a text may mean: two for 03/04/2020 10:00, none for a mistake."""
    found = _TIME.search(text)
    if not found:
        return []
    try:
        time = _time_of(found)
    except ValueError:
        return []
    rest = (text[: found.start()] + text[found.end() :]).strip(" T,[]")
    return [dt.datetime.combine(date, time) for date in _dates_in(rest)] if rest else [time]


def start_in(text: str) -> Moment | None:
    """Reads a recording's start from its first time stamp, without the date if that is unsure.

    A stamp without a date counts only as h:mm:ss after one o'clock. Anything else is far more
    often the time since the recording began.
    """
    match moments_in(text):
        case [dt.datetime() as moment]:
            return moment
        case [dt.datetime() as moment, _]:
            return moment.timetz()
        case [dt.time() as time] if time.hour and text.count(":") >= 2:
            return time
    return None


def _time_of(found: re.Match[str]) -> dt.time:
    hour, second = int(found["hour"]), float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    zone = (found["zone"] or "").upper().replace("UTC", "Z")
    return dt.time(
        hour,
        int(found["minute"]),
        int(second),
        min(round(second % 1 * 1e6), 999_999),
        dt.datetime.strptime(zone, "%z").tzinfo if zone else None,
    )


def _dates_in(text: str) -> list[dt.date]:
    orders = []
    if found := _YEAR_FIRST.fullmatch(text):
        orders = [found.groups()]
    elif found := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = found.groups()
        # With points, the day comes first in every country that writes them.
        orders = [(year, second, first), *[(year, first, second)] * (mark != ".")]
    dates = set()
    for order in orders:
        with suppress(ValueError):
            dates.add(dt.date(*map(int, order)))
    return sorted(dates)
