"""Times as people read them."""

import datetime as dt

from afx.data.record import Moment


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes}:{second:02d}"
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def time_of_day(started: Moment, seconds: float, dated: bool = True) -> str:
    """Formats what the recorder's clock showed so long after the start, with any known date."""
    if not isinstance(started, dt.datetime):
        started, dated = dt.datetime.combine(dt.date.min, started), False
    later = started.replace(microsecond=0) + dt.timedelta(
        seconds=round(seconds + started.microsecond / 1e6)
    )
    return later.strftime("%Y-%m-%d %H:%M:%S" if dated else "%H:%M:%S")
