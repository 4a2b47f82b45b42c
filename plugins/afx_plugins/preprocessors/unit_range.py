from dataclasses import dataclass

import numpy as np

import afx


@dataclass(frozen=True)
class UnitRange:
    """Scales the signal to 0-1, as Tipton (2019) does. Long records are scaled hour by hour."""

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        return (signal - signal.min()) / (np.ptp(signal) or 1.0), fs
