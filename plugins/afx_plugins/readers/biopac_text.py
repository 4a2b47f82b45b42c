"""The text export of Biopac's AcqKnowledge and Student Lab."""

import re
from dataclasses import dataclass

import afx
from afx_plugins.readers.export_text import cells, find_line, number

_INTERVAL = re.compile(r"^\W*(\d[\d.,eE+-]*) (m?)sec/sample")
_CHANNELS = re.compile(r"^\W*(\d{1,4}) channels?\b")
_COLUMN = re.compile(r"\bCH\d+")
_COUNT = re.compile(r"\d+( samples)?")
_LONGEST_TITLE = 12


@dataclass(frozen=True)
class BiopacText:
    """AcqKnowledge's text export with its header: msec/sample, and each channel's name and unit.

    The row of sample counts is no sample. The optional column of times is not used, since it is
    often in minutes and rounded to six digits.

    The layout follows descriptions and headers quoted from real files.
    """

    def recognises(self, source: afx.Source) -> bool:
        top = find_line(source.lines, _INTERVAL, _LONGEST_TITLE)
        return top is not None and find_line(source.lines[top + 1 :], _CHANNELS, 1) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        lines = source.lines
        top = find_line(lines, _INTERVAL, _LONGEST_TITLE) or 0
        [(interval, milli)], [count] = (
            _INTERVAL.findall(lines[top]),
            _CHANNELS.findall(lines[top + 1]),
        )
        interval_s = number(interval) * (1e-3 if milli else 1)
        # The interval is rounded to six digits: 3.33333 msec means 300 Hz.
        fs = float(f"{1 / interval_s:.5g}") if interval_s > 0 else None
        end = top + 2 + 2 * int(count)
        described = [line.strip('",;\t ') for line in lines[top + 2 : end]]
        first = _first_row(source, end)
        grid = afx.text_grid(source, first)
        has_time = _has_time(lines[end:first], len(cells(lines[first])), int(count))
        channels = [
            grid.channel(has_time + place, name, unit=unit, fs=fs)
            for place, (name, unit) in enumerate(zip(described[::2], described[1::2], strict=True))
        ]
        return [afx.ChannelSet(channels)]


def _first_row(source: afx.Source, after_names: int) -> int:
    """Past the row that numbers the channels, and the row that counts their samples."""
    rows = (n for n in range(after_names, len(source.lines)) if cells(source.lines[n]))
    first = next(rows, None)
    if first is not None and _COLUMN.search(source.lines[first]):
        first = next(rows, None)
        counts = [cell for cell in cells(source.lines[first]) if cell] if first else []
        if all(_COUNT.fullmatch(cell) and cell != "0" for cell in counts):
            first = next(rows, None)
    if first is None:
        raise source.error("holds no samples below its header")
    return first


def _has_time(headings: list[str], width: int, channels: int) -> bool:
    """Old versions write no headings."""
    numbered = next((line for line in headings if _COLUMN.search(line)), None)
    return not _COLUMN.match(cells(numbered)[0]) if numbered else width > channels
