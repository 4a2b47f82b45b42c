"""The files of Empatica's wristbands."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line, number, table_below

_SESSION_START = (
    r"^\W*(\d{9,10}([.,]\d+)?|\d[.,]\d+[eE]\+?0?[89]|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?)"
)
_IBI_HEADER = re.compile(rf"{_SESSION_START}\W+IBI\W*$", re.IGNORECASE)
_SIGNAL_HEADER = re.compile(rf"{_SESSION_START}(\W|$)")
_SIGNAL_AT_HZ = {
    64.0: "pulse wave (BVP)",
    32.0: "acceleration",
    4.0: "skin conductance or temperature",
    1.0: "mean heart rate",
}
_SLACK_S = 0.1
"""More than the rounding of times to 1/64 s, and less than any heartbeat."""


@dataclass(frozen=True)
class Empatica:
    """Empatica E4's IBI.csv, alone or in a session's zip: beats from the pulse at the wrist.

    The wristband lists only the intervals that it trusts, each with the time at which it ended.
    Whatever lies between them is a gap, down to a single beat. Times count from the start of the
    session. Its other files, such as the pulse wave in BVP.csv, are named as no ECG.

    The layout follows Empatica's notes and lines quoted from real files.
    """

    def recognises(self, source: afx.Source) -> bool:
        return bool(
            find_line(source.lines, _IBI_HEADER) is not None
            or _other_signal(source.lines)
            or _interval_files(source.members)
        )

    def read(self, source: afx.Source) -> list[afx.Contents]:
        if names := _interval_files(source.members):
            return [*source.unpack(names)]
        place = find_line(source.lines, _IBI_HEADER)
        if place is None:
            raise afx.NoEcg(
                f"{source.name}: is an Empatica wristband's {_other_signal(source.lines)}, "
                "not an ECG; its beats are in IBI.csv"
            )
        return [partial(_beats, table_below(source, place))]


def _interval_files(members: list[str]) -> list[str]:
    """The IBI.csv files of a zip that holds nothing but E4 sessions."""
    files = [name for name in members if not name.endswith("/") and "__MACOSX" not in name]
    own = re.compile(r"(^|/)((ACC|BVP|EDA|HR|IBI|TEMP|tags)\.csv|info\.txt)$")
    return sorted(n for n in files if n.endswith("IBI.csv")) if all(map(own.search, files)) else []


def _other_signal(lines: list[str]) -> str | None:
    """An E4 signal has the session's start on its first line, and its rate on the second."""
    if len(lines) < 2:
        return None
    if lines[0].startswith("unix_timestamp,bvp"):
        return _SIGNAL_AT_HZ[64]
    if not _SIGNAL_HEADER.match(lines[0]) or len(set(cells(lines[0]))) > 1:
        return None
    rates = set(cells(lines[1]))
    return _SIGNAL_AT_HZ.get(number(rates.pop())) if len(rates) == 1 else None


def _beats(grid: afx.Grid) -> afx.BeatList:
    ends_s, intervals_s = grid.rows([0, 1]).T
    known = np.isfinite(ends_s) & (intervals_s > 0)
    ends_s, starts_s = ends_s[known], (ends_s - intervals_s)[known]
    if not len(ends_s) or (np.diff(ends_s) <= 0).any():
        raise grid.source.error("its beats are missing, or not in order of time")
    resumes = np.flatnonzero(starts_s[1:] - ends_s[:-1] > _SLACK_S) + 1
    times_s = np.sort(np.concatenate([starts_s[:1], starts_s[resumes], ends_s]))
    origin_s = min(times_s[0], 0.0)
    gaps_s = [(ends_s[i - 1] - origin_s, starts_s[i] - origin_s) for i in resumes]
    told = "its beats come from a pulse wave, and the wristband leaves out those that it doubts"
    return afx.BeatList(times_s - origin_s, gaps_s, (told,))
