"""The text files of the Polar Sensor Logger app."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line, table_below

_HEADER = re.compile(r"^\W*phone timestamp\W*[;,\t]", re.IGNORECASE)
_ECG = r"ecg \[(\w+)\]"
_SENSOR_TIME = r"(?:sensor )?timestamp \[(ns|ms)\]"
_INTERVAL = r"(rr|pp)[- ]interval \[ms\]"
_OTHER_SENSOR = r"x \[\w+\]|hr \[bpm\]|ambient|marker.*"


@dataclass(frozen=True)
class PolarSensorLogger:
    """Polar Sensor Logger's files of ECG, RR intervals and pulse intervals.

    The ECG is timed by the strap's clock, and intervals by the phone's, so whatever was lost over
    Bluetooth is a gap. Pulse intervals that the sensor marks as spoilt by movement are left out.
    The app's other files (acceleration, heart rate, pulse wave) are named as no ECG.

    The ECG and RR layouts follow real files; that of pulse intervals follows a description.
    """

    def recognises(self, source: afx.Source) -> bool:
        return find_line(source.lines, _HEADER) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        place = find_line(source.lines, _HEADER) or 0
        names = cells(source.lines[place])
        if ecg := _column(names, _ECG):
            time = _column(names, _SENSOR_TIME)
            channel = table_below(source, place).channel(
                ecg.place,
                names[ecg.place],
                unit=ecg.detail,
                time=time.place if time else 0,
                time_unit=time.detail if time else None,
            )
            return [afx.ChannelSet([channel])]
        if intervals := _column(names, _INTERVAL):
            return [partial(_beats, table_below(source, place), names, intervals)]
        if _column(names, _OTHER_SENSOR):
            raise afx.NoEcg(
                f"{source.name}: is a Polar Sensor Logger file without ECG or intervals; "
                "those end in _ECG.txt and _RR.txt"
            )
        return []


@dataclass(frozen=True)
class _Found:
    place: int
    detail: str
    """What the pattern's group caught."""


def _column(names: list[str], pattern: str) -> _Found | None:
    for place, name in enumerate(names):
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            return _Found(place, "".join(match.groups()))
    return None


def _beats(grid: afx.Grid, names: list[str], intervals: _Found) -> afx.BeatList:
    blocker = _column(names, "blocker")
    places = {"ms": intervals.place} | ({"blocked": blocker.place} if blocker else {})
    places |= {"time": 0} if grid.columns[0].clock else {}
    rows = grid.rows(list(places.values()))
    columns = dict(zip(places, rows[np.isfinite(rows).any(axis=1)].T, strict=True))
    intervals_s = np.where(columns.get("blocked", 0) == 1, np.nan, columns["ms"] / 1000)
    # A last row without a time is a spreadsheet's total.
    if "time" in columns and np.isnan(columns["time"][-1]):
        intervals_s[-1] = np.nan
    beats = afx.BeatList.of_intervals(intervals_s, columns.get("time"))
    if intervals.detail.lower() == "pp":
        told = "its beats come from a pulse wave, and are less exact than an ECG's"
        return replace(beats, warnings=(*beats.warnings, told))
    return beats
