from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

import afx
from afx_plugins.compiled import kernel
from afx_plugins.decomposers.adaptive import as_rows, measured_bands
from afx_plugins.decomposers.envelopes import envelope, find_extrema

_FEWEST_EXTREMA = 3
# A residue this much smaller than its segment is rounding error, whose wiggles are no mode.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Emd:
    """Empirical mode decomposition (Huang et al. 1998): the bands `imf1`, `imf2`, ..., `residue`.

    The mean of the upper and lower envelope is taken off until an intrinsic mode function is left:
    its maxima lie above zero and its minima below, and the last sifting changed little. The
    envelopes are cubic splines, with extrema mirrored at the ends as by Rilling et al. (2003).
    Where a segment holds fewer modes, the last are zero. The bands' limits are measured.
    """

    modes: Annotated[int, Field(ge=1, le=32)] = 5
    """The residue is one more band."""
    tolerance: PositiveFloat = 0.2
    """Sifting goes on while it takes off more than this share of the energy."""
    max_sifts: PositiveInt = 1000

    references = ("huang1998", "rilling2003")

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        residues = as_rows(batch)
        modes = np.zeros((self.modes + 1, *residues.shape))
        for row, residue in enumerate(residues):
            least_range = _ROUNDING * np.abs(residue).max()
            for mode in modes[:-1, row]:
                if not np.ptp(residue) > least_range:
                    break
                mode[:] = _sift(residue, self.tolerance, self.max_sifts)
                residue -= mode
        modes[-1] = residues
        modes[:, ~np.isfinite(residues).all(axis=1)] = np.nan
        names = [f"imf{number}" for number in range(1, self.modes + 1)]
        return measured_bands([*names, "residue"], modes, fs)

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        return np.asarray(sum(band.coefficients for band in bands))


@kernel()
def _sift(signal: afx.Array, tolerance: float, max_sifts: int) -> afx.Array:
    """The fastest mode of a signal. It is zero where only a trend is left."""
    mode, extrema = signal.copy(), find_extrema(signal)
    for _ in range(max_sifts):
        if len(extrema) < _FEWEST_EXTREMA:
            break
        mean = (envelope(mode, extrema, True) + envelope(mode, extrema, False)) / 2
        has_settled = _alternates(mode, extrema) and (mean**2).sum() < tolerance * (mode**2).sum()
        mode -= mean
        extrema = find_extrema(mode)
        if has_settled and abs(len(extrema) - _zero_crossings(mode)) <= 1:
            break
    return mode if len(extrema) >= _FEWEST_EXTREMA else np.zeros(len(signal))


@kernel()
def _alternates(signal: afx.Array, extrema: afx.Array) -> bool:
    """Tells whether every maximum lies above zero, and every minimum below."""
    return bool((signal[extrema[:-1]] * signal[extrema[1:]] <= 0).all())


@kernel()
def _zero_crossings(signal: afx.Array) -> int:
    return int(((signal[:-1] < 0) != (signal[1:] < 0)).sum())
