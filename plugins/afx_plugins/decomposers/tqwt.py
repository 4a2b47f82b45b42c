import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt
from scipy import fft

import afx
from afx_plugins.decomposers.spectral import even_length, outputs, real_band, spectra, theta


@dataclass(frozen=True)
class Tqwt:
    """Tunable-Q wavelet transform (Selesnick 2011), as used by Sharma (2016).

    At q=10 and 250 Hz, four levels lie at 85-125 Hz. Reaching down to 4 Hz takes 53 levels, and
    segments of 5 s to hold them; at q=1, 8 levels and 1 s do.
    """

    q: Annotated[float, Field(ge=1)] = 10.0
    """The quality factor: a band's centre frequency over its width."""
    r: Annotated[float, Field(gt=1)] = 3.0
    """The redundancy."""
    levels: PositiveInt = 4

    references = ("selesnick2011", "sharma2016")

    @property
    def scales(self) -> tuple[float, float]:
        """The low-pass and high-pass scalings, alpha and beta."""
        beta = 2 / (self.q + 1)
        return 1 - beta / self.r, beta

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        even, (alpha, beta) = even_length(batch), self.scales
        plan = _plan(self, even.shape[1])
        parts = outputs(len(even), [2 * len(window) - 2 for _, window in plan], float)
        for rows, spectrum in spectra(even):
            for (first, window), part in zip(plan, parts, strict=True):
                real_band(spectrum[:, first : first + len(window)], window, part[rows])
        bands = []
        for j, coefficients in enumerate(parts):
            top_hz = fs / 2 * alpha**j
            name, low_hz = (f"d{j + 1}", (1 - beta) * top_hz) if j < self.levels else (f"a{j}", 0.0)
            bands.append(afx.Band(name, low_hz, top_hz, coefficients))
        return [
            replace(band, rebuild=partial(self._inverse, {j: band.coefficients}, batch.shape[1]))
            for j, band in enumerate(bands)
        ]

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        return self._inverse({j: band.coefficients for j, band in enumerate(bands)}, samples)

    def _inverse(self, parts: dict[int, afx.Array], samples: int) -> afx.Array:
        """The adjoint, which is the inverse of a tight frame. Absent bands count as zero."""
        n = samples + samples % 2
        spectrum = np.zeros((len(next(iter(parts.values()))), n // 2 + 1), dtype=complex)
        for j, coefficients in parts.items():
            first, window = _plan(self, n)[j]
            spectrum[:, first : first + len(window)] += (
                fft.rfft(coefficients, norm="ortho") * window
            )
        return np.asarray(fft.irfft(spectrum, n, norm="ortho")[:, :samples])


@lru_cache(maxsize=4096)
def _plan(tqwt: Tqwt, n: int) -> list[tuple[int, afx.Array]]:
    """Each band as its first bin and a window on the input's spectrum; the low-pass comes last."""
    alpha, beta = tqwt.scales
    too_short = afx.TooShort(f"too short for a TQWT of {tqwt.levels} levels at q={tqwt.q:g}")
    if n < 8 or tqwt.levels > math.log(beta * n / 8) / math.log(1 / alpha):
        raise too_short
    windows, m, passed = [], n, np.ones(n // 2 + 1)
    for j in range(1, tqwt.levels + 1):
        n0 = 2 * math.floor(alpha**j * n / 2 + 0.5)
        n1 = 2 * math.floor(beta * alpha ** (j - 1) * n / 2 + 0.5)
        p, t = (m - n1) // 2, (n0 + n1 - m) // 2 - 1
        if t < 0:
            raise too_short
        transition = theta(np.arange(1, t + 1) * np.pi / (t + 1))
        high = np.concatenate([[0], transition[::-1], np.ones(n1 // 2 - t)])
        windows.append((p, high * passed[p:]))
        passed = passed[: n0 // 2 + 1] * np.concatenate([np.ones(p + 1), transition, [0]])
        m = n0
    return [*windows, (0, passed)]
