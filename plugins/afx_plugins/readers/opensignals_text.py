"""The text files of PLUX's OpenSignals."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line

_HEADER = re.compile(r'^#\s*\{.*"sampling rate"')
_ROW = re.compile(r'^[\s"]*\d')
# An ECG sensor spans 3.3 V at a gain of 1,100 (BITalino), or 3 V at about 1,000 (biosignalsplux).
_ECG_SPAN_MV = 3.0
_BITALINO_COUNTS_TO = 16
_SURVEYED_ROWS = 200


@dataclass(frozen=True)
class OpenSignalsText:
    """OpenSignals' text file from BITalino or biosignalsplux devices, one or several.

    Its JSON header gives the rate and each column's sensor. An ECG sensor's counts become mV over
    its span of 3 mV. A skip in a device's sequence number is a gap; BITalino's counts only to 16,
    so a longer loss looks shorter than it was.

    The layout follows real files and PLUX's description.
    """

    def recognises(self, source: afx.Source) -> bool:
        return find_line(source.lines, _HEADER) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        top = find_line(source.lines, _HEADER) or 0
        header, _ = json.JSONDecoder().raw_decode(source.lines[top].lstrip("# \t"))
        first = find_line(source.lines, _ROW, top + 8)
        if first is None:
            raise source.error("holds no samples below its header")
        grid = afx.text_grid(source, first)
        rows = [cells(line) for line in source.lines[first : first + _SURVEYED_ROWS]]
        channels: list[afx.Channel] = []
        start = 0
        for device in sorted(header.values(), key=lambda device: device.get("position", 0)):
            channels += _channels(grid, rows, device, start)
            start += len(device["column"])
        return [afx.ChannelSet(channels)]


def _channels(
    grid: afx.Grid, rows: list[list[str]], device: dict[str, Any], start: int
) -> Iterator[afx.Channel]:
    """A device's columns begin at `start` with its sequence number, and end with its sensors.

    An ECG that OpenSignals has converted is in mV already.
    """
    columns, sensors, fs = device["column"], device["sensor"], float(device["sampling rate"])
    counter = start if columns[0] == "nSeq" else None
    if counter is not None:
        grid = _with_elapsed_time(grid, counter, fs, "bitalino" in device.get("device", "").lower())
    for place, name in enumerate(columns[1 : len(columns) - len(sensors)], start + 1):
        yield replace(grid.channel(place, f"status {name}", fs=fs), is_ecg=False)
    resolutions = [None] * len(sensors) + device.get("resolution", [])
    for from_end, sensor in enumerate(sensors, -len(sensors)):
        place, bits = start + len(columns) + from_end, resolutions[from_end]
        in_counts = not device.get("convertedValues") and not any(
            re.search(r"[.,]0*[1-9]", "".join(row[place : place + 1])) for row in rows
        )
        own, unit = grid, "counts" if in_counts else ""
        if in_counts and bits and sensor.upper().startswith("ECG"):
            own, unit = _in_millivolts(grid, place, int(bits)), "mV"
        name = f"{sensor} {columns[from_end]}"
        yield own.channel(place, name, unit=unit, fs=fs, time=counter, time_unit="s")


def _in_millivolts(grid: afx.Grid, place: int, bits: int) -> afx.Grid:
    def blocks(places: list[int]) -> Iterator[afx.Array]:
        for block in grid.blocks(places):
            if place in places:
                column = places.index(place)
                block[:, column] = (block[:, column] / 2.0**bits - 0.5) * _ECG_SPAN_MV
            yield block

    return replace(grid, blocks=blocks)


def _with_elapsed_time(grid: afx.Grid, counter: int, fs: float, is_bitalino: bool) -> afx.Grid:
    """The grid with seconds in place of a sequence number that starts again and again."""

    def count(column: afx.Array, last: float, elapsed: float) -> tuple[float, float]:
        """Rewrites the column, and gives its last number and count for the next block."""
        known = np.isfinite(column)
        numbers = np.append(last, column[known])
        steps = np.diff(numbers)
        if is_bitalino:
            steps[steps < 0] += _BITALINO_COUNTS_TO
        counted = np.cumsum(np.append(elapsed, np.fmax(steps, 1)))
        column[known] = counted[1:] / fs
        return numbers[-1], counted[-1]

    def blocks(places: list[int]) -> Iterator[afx.Array]:
        last, elapsed = np.nan, 0.0
        for block in grid.blocks(places):
            if counter in places:
                last, elapsed = count(block[:, places.index(counter)], last, elapsed)
            yield block

    return replace(grid, blocks=blocks)
