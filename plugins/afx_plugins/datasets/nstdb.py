from dataclasses import dataclass, replace

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset


@dataclass(frozen=True, kw_only=True)
class Nstdb(AnnotatedDataset):
    """MIT-BIH Noise Stress Test Database: mitdb's 118 and 119 under electrode motion, at 6 levels.

    Neither has AF. Its noise records em, ma and bw serve the augmenter `noise`.
    """

    name = "nstdb"
    physionet = afx.PhysioNetProject("nstdb/1.0.0", r"(11[89]e_?\d+|em|ma|bw)\.(hea|dat|atr)")
    record_pattern = r"11[89]e_?\d+"
    expected = "360 Hz records such as 118e06.hea with 118e06.dat and 118e06.atr"
    rate_hz = 360
    initial_rhythm = "normal"
    references = ("moody1984", "goldberger2000", "pollard2026")

    def subject(self, record: str) -> str:
        return record[:3]

    def entries(self) -> list[afx.Entry]:
        return [replace(entry, aliases=(f"mitdb/{entry.subject}",)) for entry in super().entries()]
