import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from scipy import fft

import afx
from afx_plugins.compiled import kernel
from afx_plugins.decomposers.spectral import even_length, outputs, real_band, spectra, theta


@dataclass(frozen=True)
class _Level:
    """A detail band as a window on the input's spectrum, the low-pass filters above it included."""

    length: int
    bins: afx.Array
    """Bins of this level's spectrum; those past its middle are negative frequencies."""
    source: afx.Array
    """The bin of the input's half spectrum that each comes from."""
    window: afx.Array

    def write_detail(self, spectrum: afx.Array, out: afx.Array) -> None:
        _fold(spectrum, self.bins, self.source, self.window, out)
        # conj(IDFT(Z)) is DFT(conj(Z)).
        np.fft.fft(out, out=out)


@dataclass(frozen=True)
class Fawt:
    """Flexible analytic wavelet transform (Bayram 2013), as used by Kumar et al. (2018).

    Details d1, d2, ... are complex (a Hilbert pair); the last band is the real low-pass. The
    defaults are assumed: our copy of the paper ends before its settings.
    """

    p: PositiveInt = 5
    q: PositiveInt = 6
    """Each low-pass is resampled by p/q."""
    r: PositiveInt = 1
    s: PositiveInt = 2
    """Each high-pass is resampled by r/s."""
    beta: PositiveFloat = 0.4
    """Sets the Q factor, (2 - beta)/beta."""
    levels: PositiveInt = 18

    references = ("bayram2013", "kumar2018")

    def __post_init__(self) -> None:
        if not 0 < 1 - self.p / self.q < self.beta < self.r / self.s <= 1:
            raise ValueError("needs 0 < 1 - p/q < beta < r/s <= 1")

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        even = even_length(batch)
        samples, n = np.shape(batch)[1], even.shape[1]
        levels, low_pass = _plan(self, n)
        details = outputs(len(even), [level.length for level in levels], complex)
        low = np.empty((len(even), 2 * len(low_pass) - 2))
        for rows, spectrum in spectra(even):
            for level, detail in zip(levels, details, strict=True):
                level.write_detail(spectrum, detail[rows])
            real_band(spectrum[:, : len(low_pass)], low_pass, low[rows])
        bands = []
        for j, detail in enumerate(details, 1):
            top_hz = fs / 2 * (self.p / self.q) ** (j - 1)
            bands.append(afx.Band(f"d{j}", (1 - self.beta) * top_hz, top_hz, detail))
        bands.append(
            afx.Band(f"a{self.levels}", 0.0, fs / 2 * (self.p / self.q) ** self.levels, low)
        )
        return [
            replace(band, rebuild=partial(self._inverse, {j: band.coefficients}, samples))
            for j, band in enumerate(bands)
        ]

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        return self._inverse({j: band.coefficients for j, band in enumerate(bands)}, samples)

    def _inverse(self, parts: dict[int, afx.Array], samples: int) -> afx.Array:
        """The adjoint, which is the inverse of a tight frame. Absent bands count as zero."""
        n = samples + samples % 2
        levels, low_pass = _plan(self, n)
        spectrum = np.zeros((len(next(iter(parts.values()))), n // 2 + 1), dtype=complex)
        for j, coefficients in parts.items():
            if j == self.levels:
                spectrum[:, : len(low_pass)] += fft.rfft(coefficients, norm="ortho") * low_pass
                continue
            level = levels[j]
            values = fft.fft(coefficients.conj(), norm="ortho")[:, level.bins % level.length]
            values *= level.window / np.sqrt(2)
            direct = level.bins == level.source
            # The Nyquist bin is its own mirror image, so it gets both halves.
            values[:, 2 * level.bins == n] *= 2
            spectrum[:, level.source[direct]] += values[:, direct]
            spectrum[:, level.source[~direct]] += values[:, ~direct].conj()
        return np.asarray(fft.irfft(spectrum, n, norm="ortho")[:, :samples])


@lru_cache(maxsize=512)
def _plan(fawt: Fawt, n: int) -> tuple[list[_Level], afx.Array]:
    """Each level's window, and the last low-pass, for segments of n samples."""
    shrink, beta = Fraction(fawt.p, fawt.q), Fraction(str(fawt.beta))
    levels, m, passed = [], n, np.ones(n // 2 + 1)
    for j in range(1, fawt.levels + 1):
        m_next = 2 * math.ceil(n * shrink**j / 2)
        length = math.floor(n * shrink ** (j - 1) * Fraction(fawt.r, 2 * fawt.s) + Fraction(1, 2))
        e = Fraction(m, 64) * (m_next - m + beta * m) / max(1, m_next + m)
        a, b = (1 - beta) * m / 2 + e, Fraction(m_next, 2)
        bins = np.arange(math.ceil(a), math.floor(m // 2 + e) + 1)
        if e <= 0 or length < 2 or len(bins) > length:
            raise afx.TooShort(f"too short for a FAWT of {fawt.levels} levels with these settings")
        source = np.minimum(bins, m - bins)
        window = _fall(bins, b, a) * _fall(bins, m // 2 - e, m // 2 + e) * passed[source]
        levels.append(_Level(length, bins, source, window))
        passed = passed[: m_next // 2 + 1] * _fall(np.arange(m_next // 2 + 1), a, b)
        passed[-1], m = 0.0, m_next
    return levels, passed


def _fall(k: afx.Array, one_at: Fraction, zero_at: Fraction) -> afx.Array:
    return theta(np.pi * np.clip((k - float(one_at)) / float(zero_at - one_at), 0, 1))


@kernel()
def _fold(
    spectrum: afx.Array, bins: afx.Array, source: afx.Array, window: afx.Array, out: afx.Array
) -> None:
    """conj(Z), where Z[k mod L] is the windowed bin k, with the DFT's scale and sqrt(2) in it."""
    length = out.shape[1]
    targets, real = bins % length, window * np.sqrt(2 / length)
    # Bins past the middle come from the half spectrum conjugated already.
    imaginary = np.where(bins == source, -real, real)
    for row in range(len(out)):
        x, z = spectrum[row], out[row]
        for k in range(length):
            z[k] = 0
        for k in range(len(bins)):
            value = x[np.uint32(source[k])]
            z[np.uint32(targets[k])] = complex(value.real * real[k], value.imag * imaginary[k])
