from dataclasses import dataclass, replace

import numpy as np
from pydantic import NonNegativeFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance


@dataclass(frozen=True, kw_only=True)
class Dropouts(ByChance):
    """Blanks samples at random places, as a wireless link that loses packets does."""

    share: Chance = 0.01
    """Of the samples."""
    length_s: NonNegativeFloat = 0.0
    """Of each dropout. It is at least one sample."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if record.signal is None or not record.fs:
            return record
        signal = np.array(record.signal[:], dtype=float)
        length = max(1, round(self.length_s * record.fs))
        packets = len(signal) // length
        lost = rng.choice(packets, round(self.share * packets), replace=False)
        signal[lost[:, None] * length + np.arange(length)] = np.nan
        return replace(record, signal=signal)
