from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from scipy.fft import dct, idct

import afx
from afx_plugins.compiled import kernel
from afx_plugins.decomposers.adaptive import as_rows, measured_bands


@dataclass(frozen=True)
class Vmd:
    """Variational mode decomposition (Dragomiretskiy and Zosso 2014): `mode1`, `mode2`, ...

    Each mode is a narrow band round a centre frequency, and all are fitted to the segment together.
    The centres start evenly spaced, and each segment's modes are numbered from the highest centre
    down. As in the authors' program, the segment is mirrored, and alpha stands for the paper's
    2 alpha. The bands' limits are measured.
    """

    modes: Annotated[int, Field(ge=1, le=32)] = 5
    alpha: PositiveFloat = 2000.0
    """Larger makes the modes narrower."""
    tau: Annotated[float, Field(ge=0, le=2)] = 0.0
    """The step that pushes the modes to add up to the segment. At 0 they leave out noise."""
    tolerance: NonNegativeFloat = 1e-7
    """Stop when a step changes the modes by less than this sum of squares, in mV^2."""
    max_iterations: PositiveInt = 500

    references = ("dragomiretskiy2014",)

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        # The cosine transform is the mirrored segment's spectrum without its phase, which no step
        # changes.
        spectra = dct(as_rows(batch))
        modes = np.empty((self.modes, *spectra.shape))
        for row, spectrum in enumerate(spectra):
            modes[:, row] = _fit_modes(
                spectrum, self.modes, self.alpha, self.tau, self.tolerance, self.max_iterations
            )
        modes[:, ~np.isfinite(spectra).all(axis=1)] = np.nan
        names = [f"mode{number}" for number in range(1, self.modes + 1)]
        return measured_bands(names, idct(modes, overwrite_x=True), fs)


@kernel()
def _fit_modes(
    spectrum: afx.Array, count: int, alpha: float, tau: float, tolerance: float, iterations: int
) -> afx.Array:
    """The modes' spectra, by the paper's algorithm 2. Frequencies are in cycles for each sample."""
    frequencies = np.arange(len(spectrum)) / (2 * len(spectrum))
    modes, centres = np.zeros((count, len(spectrum))), np.arange(count) / (2 * count)
    # What the modes have yet to explain, and half of the Lagrange multiplier.
    remainder, multiplier = spectrum.copy(), np.zeros(len(spectrum))
    # By Parseval's theorem, for a mirrored segment of twice the length.
    least_change = tolerance * 2 * len(spectrum)
    for _ in range(iterations):
        change = 0.0
        for k in range(count):
            centres[k], moved = _update(
                modes[k], remainder, multiplier, frequencies, centres[k], alpha
            )
            change += moved
        if tau:
            multiplier += tau / 2 * remainder
        if not change > least_change:
            break
    return modes[np.argsort(-centres)]


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def _update(
    mode: afx.Array,
    remainder: afx.Array,
    multiplier: afx.Array,
    frequencies: afx.Array,
    centre: float,
    alpha: float,
) -> tuple[float, float]:
    """Renews a mode by a Wiener filter. Returns its centre of gravity, and its squared change."""
    energy = moment = change = 0.0
    for i in range(len(mode)):
        old = mode[i]
        new = (old + remainder[i] + multiplier[i]) / (1 + alpha * (frequencies[i] - centre) ** 2)
        mode[i] = new
        remainder[i] -= new - old
        energy += new**2
        moment += new**2 * frequencies[i]
        change += (new - old) ** 2
    return moment / energy if energy > 0 else centre, change
