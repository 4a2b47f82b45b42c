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


def written_like(sample: str, moment: dt.datetime) -> str:
    """Writes a moment in the manner of another, to the millisecond. The caller checks the result.

    Of a date such as 03/04/2020, the day comes first unless the sample rules that out.
    """
    found = _TIME.search(sample)
    if not found:
        return ""
    if found["zone"] and moment.tzinfo:
        moment = moment.astimezone(_time_of(found).tzinfo)
    hour = (moment.hour - 1) % 12 + 1 if found["half"] else moment.hour
    fraction = f".{moment.microsecond // 1000:03d}".rstrip("0").rstrip(".")
    time = f"{hour:02d}:{moment:%M:%S}{fraction}"
    after = sample[found.end("second" if found["second"] else "minute") :]
    after = re.sub("(?i)[AP]M", "PM" if moment.hour >= 12 else "AM", after)
    return _with_date(sample[: found.start()], moment) + time + after


def _with_date(text: str, date: dt.date) -> str:
    if found := _YEAR_FIRST.search(text):
        return text.replace(found[0], date.strftime(found[0][4].join(["%Y", "%m", "%d"])))
    if found := _YEAR_LAST.search(text):
        order = ["%m", "%d", "%Y"] if int(found[3]) > 12 else ["%d", "%m", "%Y"]
        return text.replace(found[0], date.strftime(found[2].join(order)))
    return text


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
