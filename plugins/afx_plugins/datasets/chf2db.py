from dataclasses import dataclass

import afx
from afx_plugins.datasets.one_rhythm import OneRhythmDataset


@dataclass(frozen=True, kw_only=True)
class Chf2db(OneRhythmDataset):
    """Congestive Heart Failure RR Interval Database: the beats of 29 patients for a day.

    There are no signals and no rhythm notes. All the time with annotated beats is labelled normal,
    which here means only that it is not AF: ectopy is frequent. Brief unmarked AF cannot be ruled
    out, so a few false alarms may be true ones.
    """

    name = "chf2db"
    physionet = afx.PhysioNetProject("chf2db/1.0.0", r"chf\d{3}\.(hea|ecg)")
    record_pattern = r"chf2\d\d"
    expected = "records such as chf201.hea with chf201.ecg"
    rate_hz = 128
    notes_file = ".ecg"
    rhythm = "normal"
    references = ("chf2db", "goldberger2000", "pollard2026")
