from dataclasses import dataclass, replace
from pathlib import Path

import afx
from afx_plugins.datasets.one_rhythm import OneRhythmDataset

# The LTAFDB record that each record was cut from, found by matching their beat times.
_CUT_FROM = {
    "00": ("s01", "t01", "b14", "b16"),
    "06": ("s02", "t02", "b08", "b09"),
    "26": ("s03", "t03", "b10", "b15"),
    "28": ("s04", "t04", "b01", "b03"),
    "35": ("s05", "t05", "b06", "b17"),
    "39": ("s06", "t06", "b05", "b19"),
    "51": ("s07", "t07", "b11", "b18"),
    "55": ("s08", "t08", "b12", "b20"),
    "58": ("s09", "t09", "b04", "b13"),
    "72": ("s10", "t10", "b02", "b07"),
    "11": ("n01",),
    "12": ("n02",),
    "15": ("n03",),
    "17": ("n04",),
    "18": ("n05",),
    "20": ("n06",),
    "21": ("n07",),
    "25": ("n08",),
    "33": ("n09",),
    "34": ("n10",),
}
_SOURCE_OF = {record: source for source, records in _CUT_FROM.items() for record in records}


@dataclass(frozen=True, kw_only=True)
class Aftdb(OneRhythmDataset):
    """AF Termination Challenge Database: 80 records of 1 min at 128 Hz, all AF.

    The records are cut from those of ltafdb. An s record, the t record of its number and two
    records of test set B are one subject. Each record of test set A counts as its own. The beats
    are unaudited.
    """

    name = "aftdb"
    physionet = afx.PhysioNetProject("aftdb/1.0.0", r"[\w-]+/[nstab]\d\d\.(hea|dat|qrs)")
    record_pattern = r"[nstab]\d\d"
    expected = "128 Hz records such as learning-set/s01.hea with s01.dat and s01.qrs"
    rate_hz = 128
    notes_file = ".qrs"
    rhythm = "af"
    # Whom test set A was cut from is not known.
    shares_people_with = ("ltafdb",)
    references = ("moody2004", "goldberger2000", "pollard2026")

    def headers(self) -> dict[str, Path]:
        headers = super().headers()
        if self.find(r"p\d\d\.hea"):
            # The folder holds afpdb, whose n and t records are named alike and are not AF.
            raise self.not_here()
        return headers

    def subject(self, record: str) -> str:
        return _CUT_FROM[_SOURCE_OF[record]][0] if record in _SOURCE_OF else record

    def entries(self) -> list[afx.Entry]:
        return [
            replace(entry, aliases=(f"ltafdb/{_SOURCE_OF[entry.recording]}",))
            if entry.recording in _SOURCE_OF
            else entry
            for entry in super().entries()
        ]
