from dataclasses import dataclass

from pydantic import PositiveFloat

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset, Notes
from afx_plugins.datasets.spans import joined


@dataclass(frozen=True, kw_only=True)
class Svdb(AnnotatedDataset):
    """MIT-BIH Supraventricular Arrhythmia Database: 78 records of 30 min at 128 Hz.

    There are no rhythm labels, and several records hold AF. Beats in AF are marked N, so the time
    close round a supraventricular premature beat (S) is not AF, and is labelled other. The rest
    has no label.
    """

    # Such beats also start AF, so a wider margin takes in more of it. This one fits a 10 s strip.
    margin_s: PositiveFloat = 5.0
    """How far the label reaches on each side of an S beat."""

    name = "svdb"
    physionet = afx.PhysioNetProject("svdb/1.0.0", r"8\d\d\.(hea|dat|atr)")
    record_pattern = r"8\d\d"
    expected = "128 Hz records such as 800.hea with 800.dat and 800.atr"
    rate_hz = 128
    references = ("greenwald1990", "goldberger2000", "pollard2026")

    def rhythms(self, entry: afx.Entry, notes: Notes, end_s: float) -> tuple[afx.Rhythm, ...]:
        return joined(
            afx.Rhythm(
                max(0.0, beat_s - self.margin_s), min(end_s, beat_s + self.margin_s), "other"
            )
            for beat_s in notes.beats_s[notes.symbols == "S"].tolist()
        )
