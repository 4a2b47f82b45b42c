from dataclasses import dataclass

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset


@dataclass(frozen=True, kw_only=True)
class Ltafdb(AnnotatedDataset):
    """Long-Term AF Database: 84 records of about 24 h at 128 Hz.

    Beats and rhythms come from the reviewed .atr files. The time before a record's first rhythm
    note has no label. Nor have the hours by which many signals outlast their annotations.
    """

    name = "ltafdb"
    physionet = afx.PhysioNetProject("ltafdb/1.0.0", r"\d{2,3}\.(hea|dat|atr)")
    record_pattern = r"\d{2,3}"
    expected = "128 Hz records such as 00.hea with 00.atr"
    rate_hz = 128
    lookalike_hz = 360
    shares_people_with = ("aftdb",)
    references = ("petrutiu2007", "goldberger2000", "pollard2026")
