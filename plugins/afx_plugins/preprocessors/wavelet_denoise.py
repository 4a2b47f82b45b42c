from dataclasses import dataclass

import numpy as np
import pywt
from pydantic import NonNegativeInt, PositiveInt

import afx
from afx_plugins.decomposers.wavelets import WaveletName, analyse, wavelet


@dataclass(frozen=True)
class WaveletDenoise:
    """Removes baseline wander and noise by dropping the outer bands of a DWT.

    Kumar et al. (2018) name db6 and no more. Assumed: 8 levels without the approximation and the
    finest detail, which at 250 Hz keeps 0.5-62.5 Hz.
    """

    wavelet: WaveletName = "db6"
    levels: PositiveInt = 8
    drop_details: NonNegativeInt = 1
    """How many of the finest details to drop."""

    references = ("kumar2018", "lee2019")

    def __post_init__(self) -> None:
        if self.drop_details >= self.levels:
            raise ValueError("drop_details must be below levels, or nothing is left")

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        parts = analyse(signal, self.wavelet, self.levels)
        for dropped in (*range(self.drop_details), self.levels):
            parts[dropped] = np.zeros_like(parts[dropped])
        return pywt.waverec(parts[::-1], wavelet(self.wavelet))[: len(signal)], fs
