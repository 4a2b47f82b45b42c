from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

import afx
from afx_plugins.datasets.simulator import simulate

# Each subject's usual rhythm, and the one that interrupts it.
_COURSES = (
    ("normal", None),
    ("af", None),
    ("normal", "af"),
    ("other", None),
    ("normal", "noisy"),
    ("af", "normal"),
    ("normal", "flutter"),
    ("normal", "junctional"),
)
_OTHER_LEADS = ("I", "V1", "V5")


@dataclass(frozen=True, kw_only=True)
class Synthetic(afx.Dataset):
    """Simulated ECG that needs no download. Its results are labelled as simulated.

    Subjects differ in beat shape, polarity, rate and noise. They are in sinus rhythm, AF or
    frequent ectopy (other), or have paroxysms of AF, flutter, junctional rhythm or heavy noise.
    The lead is II, and `channels` may also name I, V1 and V5.
    """

    subjects: PositiveInt = 40
    duration_s: Annotated[float, Field(ge=2, le=864_000)] = 180.0
    fs: Annotated[float, Field(ge=50, le=10_000)] = 250.0
    noise_mv: NonNegativeFloat = 0.02

    @property
    def simulated(self) -> bool:
        return True

    def entries(self) -> list[afx.Entry]:
        names = (f"sim{self.seed}-{number:03d}" for number in range(self.subjects))
        return [afx.Entry(name, name, details=number) for number, name in enumerate(names)]

    def stratum(self, entry: afx.Entry) -> str:
        return str(_COURSES[entry.details % len(_COURSES)])

    def digest(self, entry: afx.Entry) -> str:
        return repr((self.seed, self.duration_s, self.fs, self.noise_mv))

    def load(self, entry: afx.Entry) -> afx.Record:
        rng = np.random.default_rng([self.seed, entry.details])
        usual, paroxysm = _COURSES[entry.details % len(_COURSES)]
        rhythms: list[afx.Rhythm] = []
        start_s = 0.0
        while start_s < self.duration_s:
            length_s = min(self.duration_s, 3600) * rng.uniform(0.25, 0.5)
            end_s = min(start_s + length_s, self.duration_s) if paroxysm else self.duration_s
            label = paroxysm if paroxysm and len(rhythms) % 2 else usual
            rhythms.append(afx.Rhythm(start_s, end_s, label))
            start_s = end_s
        others = []
        for place, name in enumerate(_OTHER_LEADS if self.channels else ()):
            lead_rng = np.random.default_rng([self.seed, entry.details, 1 + place])
            signal, _ = simulate(rhythms, self.fs, self.noise_mv, deepcopy(rng), lead_rng)
            others.append(afx.Record(signal, self.fs, lead=name))
        signal, beats_s = simulate(rhythms, self.fs, self.noise_mv, rng)
        return afx.Record(
            signal, self.fs, beats_s, tuple(rhythms), lead="II", other_leads=tuple(others)
        )
