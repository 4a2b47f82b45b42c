from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

import afx
from afx_plugins.decomposers.adaptive import as_rows, measured_bands


@dataclass(frozen=True)
class Ewt:
    """Empirical wavelet transform (Gilles 2013): Meyer filters round the spectrum's peaks.

    The bands are `mode1`, `mode2`, ..., from the highest down. Their boundaries lie halfway between
    zero and the highest peaks of each segment's smoothed spectrum, and then one bin higher, as in
    the author's program. Where peaks are too few, the rest of the spectrum is split evenly. The
    segment is mirrored for filtering, and the bands' limits are measured.
    """

    modes: Annotated[int, Field(ge=2, le=32)] = 5
    smoothing: PositiveInt = 10
    """The number of bins that the spectrum is averaged over before its peaks are sought."""
    boundaries_hz: tuple[PositiveFloat, ...] = ()
    """Fixed boundaries in place of found ones, as in `[3,12]`. They decide the number of modes."""

    references = ("gilles2013",)

    def __post_init__(self) -> None:
        if list(self.boundaries_hz) != sorted(set(self.boundaries_hz)):
            raise ValueError("boundaries_hz must ascend")

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        rows = as_rows(batch)
        filters = _filter_bank(self.boundaries(rows, fs) / (fs / 2), rows.shape[1])
        names = [f"mode{number}" for number in range(1, len(filters) + 1)]
        bands = measured_bands(names, idct(dct(rows) * filters), fs)
        return [
            replace(band, rebuild=partial(_filtered, band.coefficients, own))
            for band, own in zip(bands, filters, strict=True)
        ]

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        return np.asarray(sum(band.signal for band in bands))

    def boundaries(self, rows: afx.Array, fs: float) -> afx.Array:
        """Each segment's boundaries in Hz, ascending."""
        if self.boundaries_hz:
            if self.boundaries_hz[-1] >= fs / 2:
                raise afx.Unsuitable(f"a rate of {fs:g} Hz cannot hold ewt's boundaries_hz")
            return np.tile(self.boundaries_hz, (len(rows), 1))
        bins = (rows.shape[1] + 1) // 2
        if bins < self.modes:
            raise afx.TooShort(f"too short for {self.modes} modes")
        magnitudes = np.abs(np.fft.rfft(rows)[:, :bins])
        smoothed = uniform_filter1d(magnitudes, self.smoothing, mode="constant")
        return np.array([self._between_peaks(spectrum) * fs / (2 * bins) for spectrum in smoothed])

    def _between_peaks(self, spectrum: afx.Array) -> afx.Array:
        inner = spectrum[1:-1]
        peaks = 1 + np.flatnonzero((inner > spectrum[:-2]) & (inner > spectrum[2:]))
        highest = np.sort(peaks[np.argsort(-spectrum[peaks])[: self.modes - 1]])
        found = (np.append(0, highest)[:-1] + highest) / 2 + 1
        evenly = np.linspace(found.max(initial=0), len(spectrum), self.modes - len(found) + 1)
        return np.append(found, evenly[1:-1])


def _filter_bank(boundaries: afx.Array, samples: int) -> afx.Array:
    """(modes, segments, frequencies), highest first, for boundaries as shares of half the rate."""
    edges = np.column_stack([boundaries, np.ones(len(boundaries))])
    # The widest transitions that do not overlap, which keep the filters a tight frame.
    gamma = (np.diff(edges) / (edges[:, 1:] + edges[:, :-1])).min(axis=1, keepdims=True)
    frequencies = np.arange(samples) / samples
    filters = np.ones((edges.shape[1], len(edges), samples))
    for below, boundary in enumerate(boundaries.T[:, :, None]):
        x = np.clip((frequencies / boundary - 1 + gamma) / (2 * gamma), 0, 1)
        angle = np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)
        filters[below] *= np.cos(angle)
        filters[below + 1] *= np.sin(angle)
    return filters[::-1]


def _filtered(rows: afx.Array, filters: afx.Array) -> afx.Array:
    return np.asarray(idct(dct(rows) * filters))
