from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pywt
from pydantic import PositiveInt

import afx
from afx_plugins.decomposers.wavelets import WaveletName, octave_bands, require_length, wavelet


@dataclass(frozen=True)
class Swt:
    """Stationary wavelet transform: the DWT without decimation, scaled to keep energy.

    A segment is mirrored at its end up to a multiple of 2^levels samples.
    """

    wavelet: WaveletName = "db4"
    levels: PositiveInt = 5

    references = ("lee2019",)

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        samples = batch.shape[1]
        require_length(samples, self.levels)
        padded = np.pad(batch.astype(float), ((0, 0), (0, -samples % 2**self.levels)), "symmetric")
        parts = pywt.swt(padded, wavelet(self.wavelet), self.levels, trim_approx=True, norm=True)
        bands = octave_bands(parts[::-1], fs)
        return afx.rebuildable(bands, partial(self.reconstruct, samples=samples))

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        parts = [band.coefficients for band in reversed(bands)]
        rebuilt: afx.Array = pywt.iswt(parts, wavelet(self.wavelet), norm=True)
        return rebuilt[:, :samples]
