from dataclasses import dataclass

import afx
from afx_plugins.datasets.one_rhythm import OneRhythmDataset


@dataclass(frozen=True, kw_only=True)
class Nsrdb(OneRhythmDataset):
    """MIT-BIH Normal Sinus Rhythm Database: 18 healthy people for a day, at 128 Hz.

    There are no rhythm notes. The people were chosen for having no significant arrhythmia, so all
    the time with annotated beats is normal. The signals run on for hours after the last beat.
    """

    name = "nsrdb"
    physionet = afx.PhysioNetProject("nsrdb/1.0.0", r"\d{5}\.(hea|dat|atr)")
    record_pattern = r"1[6-9]\d{3}"
    expected = "128 Hz records such as 16265.hea with 16265.atr"
    rate_hz = 128
    rhythm = "normal"
    references = ("nsrdb", "goldberger2000", "pollard2026")
