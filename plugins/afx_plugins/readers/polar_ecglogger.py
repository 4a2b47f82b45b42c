"""The CSV files of the ECGLogger app for Polar's H10 strap."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line, number

_HEADER = re.compile(r"^\W*time\W+ecg\W+hr\W+rr\b", re.IGNORECASE)
_TIME, _ECG, _RR = 0, 1, 3
_SMALLEST_STAMP_NS = 1e17
"""Three years from the clock's origin, which is 1970 or 2000. Stamps in µs stay far below."""
_SURVEYED_ROWS = 300


@dataclass(frozen=True)
class PolarEcgLogger:
    """ECGLogger's file from a Polar H10: time in ns, ECG, and now and then a heart rate and an RR.

    The rate comes from the times, since a strap runs a little off its 130 Hz. The ECG is in mV, or
    in µV if its samples are whole numbers. A file whose ECG column is empty gives its RR intervals.

    The layout with mV follows real files; the other two follow descriptions.
    """

    def recognises(self, source: afx.Source) -> bool:
        place = find_line(source.lines, _HEADER)
        return place is not None and any(_first_values(source, place, _TIME) > _SMALLEST_STAMP_NS)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        place = find_line(source.lines, _HEADER) or 0
        grid, samples = afx.text_grid(source, place + 1), _first_values(source, place, _ECG)
        if not len(samples) and len(grid.columns) > _RR:
            return [partial(_beats, grid)]
        unit = "uV" if samples.any() and not (samples % 1).any() else "mV"
        return [afx.ChannelSet([grid.channel(_ECG, "ecg", unit=unit, time=_TIME, time_unit="ns")])]


def _beats(grid: afx.Grid) -> afx.BeatList:
    intervals_ms, ends_ns = grid.rows([_RR, _TIME]).T
    stated = ~np.isnan(intervals_ms)
    return afx.BeatList.of_intervals(intervals_ms[stated] / 1000, ends_ns[stated] / 1e9)


def _first_values(source: afx.Source, header: int, column: int) -> afx.Array:
    rows = map(cells, source.lines[header + 1 : header + _SURVEYED_ROWS])
    values = np.array([number(row[column]) for row in rows if len(row) > column])
    return np.asarray(values[np.isfinite(values)])
