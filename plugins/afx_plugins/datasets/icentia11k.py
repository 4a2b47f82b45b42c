from dataclasses import dataclass

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset

# All of it is over a terabyte. The sample is two segments of every fiftieth person.
_SAMPLED = r"p\d{3}[05]0"


@dataclass(frozen=True, kw_only=True)
class Icentia11k(AnnotatedDataset):
    """Icentia11k: segments of 70 min from the single-lead patches of 11,000 people, at 250 Hz.

    Only normal rhythm, AF and flutter are marked, and the time between them has no label. Segments
    without an .atr file are left out. `afx fetch` gets a sample. Commercial use is not allowed.
    """

    name = "icentia11k"
    physionet = afx.PhysioNetProject(
        "icentia11k-continuous-ecg/1.0",
        rf"p\d\d/{_SAMPLED}/{_SAMPLED}_s(00|25)\.(hea|dat|atr)",
        folders=rf"p\d\d/({_SAMPLED}/)?",
    )
    record_pattern = r"p\d{5}_s\d\d"
    expected = "records such as p00000_s00.hea with .dat and .atr, in any subfolder"
    rate_hz = 250
    lacks_some_notes = True
    references = ("tan2022", "goldberger2000", "pollard2026")

    def subject(self, record: str) -> str:
        return record.partition("_")[0]
