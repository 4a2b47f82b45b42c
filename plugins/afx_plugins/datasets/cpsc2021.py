from dataclasses import dataclass

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset


@dataclass(frozen=True, kw_only=True)
class Cpsc2021(AnnotatedDataset):
    """China Physiological Signal Challenge 2021: paroxysmal AF in Holter records at 200 Hz.

    Records are named data_<subject>_<n>. Only AF and flutter are marked; all else is labelled
    normal.
    """

    name = "cpsc2021"
    physionet = afx.PhysioNetProject("cpsc2021/1.0.0", r"Training_set_I+/data_\w+\.(hea|dat|atr)")
    record_pattern = r"data_\d+_\d+"
    expected = "200 Hz records such as data_0_1.hea with .dat and .atr, in any subfolder"
    rate_hz = 200
    initial_rhythm = "normal"
    references = ("wang2021", "goldberger2000", "pollard2026")

    def subject(self, record: str) -> str:
        return record.split("_")[1]
