from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pywt
from pydantic import PositiveInt

import afx
from afx_plugins.decomposers.wavelets import WaveletName, analyse, octave_bands, wavelet


@dataclass(frozen=True)
class Dwt:
    """Discrete wavelet transform with symmetric edges. Each band can be rebuilt at full length.

    `dmey` is a 102-tap Meyer filter, as long as MATLAB's, rather than PyWavelets' 62 taps.
    """

    wavelet: WaveletName = "db4"
    levels: PositiveInt = 5

    references = ("lee2019",)

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        samples = batch.shape[1]
        bands = octave_bands(analyse(batch, self.wavelet, self.levels), fs)
        if self.levels > pywt.dwt_max_level(samples, wavelet(self.wavelet)):
            afx.note(f"at level {self.levels} {self.wavelet} outgrows the segment: edges shape it")
        return afx.rebuildable(bands, partial(self.reconstruct, samples=samples))

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        parts = [band.coefficients for band in reversed(bands)]
        rebuilt: afx.Array = pywt.waverec(parts, wavelet(self.wavelet))
        return rebuilt[:, :samples]
