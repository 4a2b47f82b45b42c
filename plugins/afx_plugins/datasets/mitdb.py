from dataclasses import dataclass

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset


@dataclass(frozen=True, kw_only=True)
class Mitdb(AnnotatedDataset):
    """MIT-BIH Arrhythmia Database: 48 records of 30 min at 360 Hz.

    Records 201 and 202 are one subject. The lead is MLII wherever there is one: in record 114 that
    is the second signal.
    """

    name = "mitdb"
    physionet = afx.PhysioNetProject("mitdb/1.0.0", r"\d{3}\.(hea|dat|atr)")
    record_pattern = r"[12]\d\d"
    expected = "360 Hz records such as 100.hea with 100.dat and 100.atr"
    rate_hz = 360
    lookalike_hz = 128
    annotated_throughout = True
    references = ("moody2001a", "goldberger2000", "pollard2026")

    def subject(self, record: str) -> str:
        return "201" if record == "202" else record
