from dataclasses import dataclass

import afx
from afx_plugins.datasets.one_rhythm import OneRhythmDataset


@dataclass(frozen=True, kw_only=True)
class Nsr2db(OneRhythmDataset):
    """Normal Sinus Rhythm RR Interval Database: the beats of 54 healthy people for a day.

    There are no signals and no rhythm notes. The people were chosen for their sinus rhythm, so all
    the time with annotated beats is normal.
    """

    name = "nsr2db"
    physionet = afx.PhysioNetProject("nsr2db/1.0.0", r"nsr\d{3}\.(hea|ecg)")
    record_pattern = r"nsr\d{3}"
    expected = "records such as nsr001.hea with nsr001.ecg"
    rate_hz = 128
    notes_file = ".ecg"
    rhythm = "normal"
    references = ("nsr2db", "goldberger2000", "pollard2026")
