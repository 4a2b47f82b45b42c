import re
from dataclasses import dataclass
from pathlib import Path

import afx
from afx_plugins.datasets.annotated import Notes
from afx_plugins.datasets.one_rhythm import OneRhythmDataset

_CONTINUES_INTO_AF = re.compile(r"p\d[02468]c")


@dataclass(frozen=True, kw_only=True)
class Afpdb(OneRhythmDataset):
    """PAF Prediction Challenge Database: 30 min records at 128 Hz, outside any episode of AF.

    People in the n records have no known AF, those in the p records have paroxysmal AF, and the t
    records mix both. All are labelled normal, which here means not AF; a few hold short unmarked
    bursts. The 5 min continuations p02c, p04c and so on hold an episode whose limits are not
    marked, so they have no label. Records 1 and 2, 3 and 4 and so on are one subject. The beats are
    unaudited.
    """

    name = "afpdb"
    physionet = afx.PhysioNetProject("afpdb/1.0.0", r"[npt]\d{2,3}c?\.(hea|dat|qrs)")
    record_pattern = r"(?:[np]\d\dc?|t\d{2,3})"
    expected = "128 Hz records such as p01.hea with p01.dat and p01.qrs"
    rate_hz = 128
    notes_file = ".qrs"
    rhythm = "normal"
    references = ("moody2001b", "goldberger2000", "pollard2026")

    def headers(self) -> dict[str, Path]:
        headers = super().headers()
        if self.find(r"[abs]\d\d\.hea"):
            # The folder holds aftdb, whose n and t records are named alike and are all AF.
            raise self.not_here()
        return headers

    def subject(self, record: str) -> str:
        number = int(record[1:].removesuffix("c"))
        first_of_pair = number if number % 2 else number - 1
        return f"{record[0]}{first_of_pair:02d}"

    def stratum(self, entry: afx.Entry) -> str:
        return entry.name[0]

    def rhythms(self, entry: afx.Entry, notes: Notes, end_s: float) -> tuple[afx.Rhythm, ...]:
        if _CONTINUES_INTO_AF.fullmatch(entry.recording):
            return ()
        return super().rhythms(entry, notes, end_s)
