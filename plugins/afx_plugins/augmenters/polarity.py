from dataclasses import dataclass, replace

import numpy as np

import afx
from afx_plugins.augmenters.by_chance import ByChance


@dataclass(frozen=True, kw_only=True)
class Polarity(ByChance):
    """Turns the signal upside down, as swapped electrodes do."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        return record if record.signal is None else replace(record, signal=-record.signal[:])
