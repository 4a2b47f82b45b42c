"""Polar's .hrm exercise files."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line, number

_START = re.compile(r"^\W*\[Params\]", re.IGNORECASE)
_BEAT_BY_BEAT = 238
"""What stands for the seconds between rows when there is a row for each beat."""
_LARGEST_MB = 100


@dataclass(frozen=True)
class PolarHrm:
    """Polar's .hrm: RR intervals in ms under [HRData].

    Only a file with Interval=238 was recorded beat by beat. The others hold a mean heart rate every
    few seconds, which says nothing of the rhythm, and are refused.

    The layout follows descriptions of the format.
    """

    def recognises(self, source: afx.Source) -> bool:
        # Other programs' settings have a [Params] section too.
        return find_line(source.lines, _START) is not None and b"HRData" in _letters(source.head)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        source.require_size(_LARGEST_MB, "a Polar .hrm file")
        with source.text() as text:
            sections = _sections(text)
        settings = dict(line.replace(" ", "").partition("=")[::2] for line in sections["[params]"])
        if number(settings.get("Interval", "")) != _BEAT_BY_BEAT:
            raise afx.NoEcg(
                f"{source.name}: holds heart rates, not RR intervals; "
                "the Polar watch must be set to record R-R data"
            )
        intervals_ms = np.array([number(row) for row in sections.get("[hrdata]", [])])
        return [afx.BeatList.of_intervals(intervals_ms / 1000)]


def _letters(head: bytes) -> bytes:
    """UTF-16 puts a zero beside each letter."""
    return head.replace(b"\0", b"")


def _sections(lines: Iterable[str]) -> dict[str, list[str]]:
    """The first cell of each line, under its section's name. Later cells are speed and the like."""
    sections: dict[str, list[str]] = {}
    rows: list[str] = []
    for line in lines:
        first = line.strip()
        first = first if first.isdecimal() else "".join(cells(first)[:1]).strip("\x1a")
        if first.startswith("["):
            rows = sections.setdefault(first.lower(), [])
        elif first:
            rows.append(first)
    return sections
