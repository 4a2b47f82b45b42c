"""How a segment's energy is shared among its bands."""

from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.features.shannon import entropy_bits


def _energies(bands: list[afx.Band], rebuilt: bool) -> afx.Array:
    series = (band.signal if rebuilt else band.coefficients for band in bands)
    return np.column_stack([(np.abs(values) ** 2).sum(axis=1) for values in series])


@dataclass(frozen=True)
class RelativeEnergy:
    """Each band's share of the energy of the chosen bands (Sharma 2016, eq. 2.11)."""

    bands: afx.BandChoice = "details"
    rebuilt: bool = False
    """Use the rebuilt band signals rather than the coefficients."""

    references = ("sharma2016",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        bands = batch.select(self.bands)
        energies = _energies(bands, self.rebuilt)
        shares = energies / energies.sum(axis=1, keepdims=True)
        return {f"energy_{band.name}": share for band, share in zip(bands, shares.T, strict=True)}


@dataclass(frozen=True)
class WaveletEntropy:
    """Entropy, in bits, of the bands' energy shares (Sharma 2016, eq. 2.12; Tipton 2019)."""

    bands: afx.BandChoice = "details"
    rebuilt: bool = False
    """Use the rebuilt band signals rather than the coefficients."""

    references = ("sharma2016", "tipton2019")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        bands = batch.select(self.bands)
        if len(bands) == 1:
            afx.note("the wavelet entropy of a single band is always 0; choose more bands")
        return {"wavelet_entropy": entropy_bits(_energies(bands, self.rebuilt))}
