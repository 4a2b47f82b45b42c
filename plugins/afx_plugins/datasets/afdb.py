from dataclasses import dataclass

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset


@dataclass(frozen=True, kw_only=True)
class Afdb(AnnotatedDataset):
    """MIT-BIH Atrial Fibrillation Database: 25 records of 10 h at 250 Hz.

    Its note `(N` means any rhythm but AF, flutter and junctional; afx labels it normal. The beats
    are unaudited and end before the signal does; corrected ones (.qrsc) are used where they exist.
    Records 00735 and 03665 have no signal.
    """

    name = "afdb"
    physionet = afx.PhysioNetProject("afdb/1.0.0", r"\d{5}\.(hea|dat|atr|qrsc?)")
    record_pattern = r"\d{5}"
    expected = "250 Hz records such as 04015.hea with 04015.atr and 04015.qrs"
    rate_hz = 250
    beat_files = (".qrsc", ".qrs")
    annotated_throughout = True
    references = ("moody1983", "goldberger2000", "pollard2026")
