"""The text export of ADInstruments' LabChart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import afx
from afx_plugins.readers.export_text import cells, find_line, number, separator_in

_INTERVAL = re.compile(r'^"?Interval=')
_TITLES = re.compile(r'^"?ChannelTitle=')
_SETTING = re.compile(r'"?([A-Za-z]+)=')
_CHUNK_CHARACTERS = 1 << 20


@dataclass
class _Block:
    settings: dict[str, list[str]] = field(default_factory=dict)
    first: int = 0
    """The number of its first line of data."""
    stop: int | None = None
    first_row: str = ""
    separator: str = "\t"


@dataclass(frozen=True)
class LabChart:
    """LabChart's text export. Each block, with its own header, is a recording.

    The rate comes from Interval=, the names from ChannelTitle=, and a channel's unit from UnitName=
    or else Range=. The columns of date and time and the comments are optional.

    The layout follows descriptions and headers quoted from real files.
    """

    def recognises(self, source: afx.Source) -> bool:
        return all(find_line(source.lines, key, 16) is not None for key in (_INTERVAL, _TITLES))

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [partial(_recording, source, block) for block in _blocks(source)]


def _blocks(source: afx.Source) -> list[_Block]:
    blocks: list[_Block] = []
    for place, line in _lines_near_headers(source):
        setting = _SETTING.match(line)
        if setting and setting[1] == "Interval":
            if blocks:
                blocks[-1].stop = place
            blocks.append(_Block(separator=separator_in(line)))
        if not blocks or blocks[-1].first_row:
            continue
        if setting:
            blocks[-1].settings[setting[1]] = cells(line, blocks[-1].separator)[1:]
        elif cells(line):
            blocks[-1].first, blocks[-1].first_row = place, line
    return blocks


def _lines_near_headers(source: afx.Source) -> Iterator[tuple[int, str]]:
    """Numbered lines. Those far from any header are only counted, which is many times faster."""
    place, after_header = 0, False
    with source.text() as text:
        while chunk := text.read(_CHUNK_CHARACTERS) + text.readline():
            has_header = "Interval=" in chunk
            if has_header or after_header:
                yield from enumerate(chunk.split("\n")[: chunk.count("\n") or 1], place)
            place, after_header = place + chunk.count("\n"), has_header


def _recording(source: afx.Source, block: _Block) -> afx.ChannelSet:
    titles = block.settings.get("ChannelTitle", [])
    row = block.first_row.partition("#")[0]
    leading = len(cells(row, block.separator)) - len(titles)
    if not titles or leading < 0:
        raise source.error("this block holds no samples of the channels that its header names")
    grid, fs = afx.text_grid(source, block.first, block.stop), _rate(block)
    time = leading - 1 if leading else None
    return afx.ChannelSet(
        [
            grid.channel(leading + place, title, unit=_unit(block, place), fs=fs, time=time)
            for place, title in enumerate(titles)
        ]
    )


def _rate(block: _Block) -> float | None:
    value, _, unit = ",".join(block.settings["Interval"]).partition(" ")
    interval_s = number(value) * (afx.Column(unit=unit).seconds_per_unit or 0)
    # The interval is rounded to six digits or so: 0.00333333 s means 300 Hz.
    return float(f"{1 / interval_s:.5g}") if interval_s > 0 else None


def _unit(block: _Block, place: int) -> str:
    """A star stands for a channel without a unit of its own."""
    converted, full_range = (
        "".join(block.settings.get(key, [])[place : place + 1]) for key in ("UnitName", "Range")
    )
    return converted.strip("*") or full_range.partition(" ")[2]
