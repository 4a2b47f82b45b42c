from dataclasses import dataclass, replace

import numpy as np
from pydantic import PositiveFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, require_rising


@dataclass(frozen=True, kw_only=True)
class Gain(ByChance):
    """Multiplies the signal, as another amplifier or a wrong unit does."""

    factor: tuple[PositiveFloat, PositiveFloat] = (0.5, 2.0)
    """The least and the most."""

    def __post_init__(self) -> None:
        require_rising("factor", self.factor)

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if record.signal is None:
            return record
        return replace(record, signal=np.exp(rng.uniform(*np.log(self.factor))) * record.signal[:])
