from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.shannon import entropy_bits


@dataclass(frozen=True)
class CorrelationMatrix:
    """W and H of the matrix of cross-correlations among a band's pieces (Paithane et al. 2020).

    As printed, an entry is the mean over all lags. That equals the product of the two pieces' sums,
    so the matrix has rank one. Assumed: the number of pieces, scaling by the largest magnitude,
    the precision, and bits as H's unit. Complex bands give their real part.
    """

    pieces: Annotated[int, Field(ge=2, le=64)] = 8
    precision: Annotated[float, Field(ge=1e-3, le=1)] = 0.01
    reading: Literal["mean", "peak"] = "mean"
    """`peak` takes the peak of the normalised cross-correlation, which keeps more information."""
    bands: afx.BandChoice = "all"

    references = ("paithane2020",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        columns = {}
        for band in batch.select(self.bands):
            matrix = self._matrix(band.coefficients.real).reshape(len(batch), -1)
            steps = np.rint(matrix / np.abs(matrix).max(axis=1, keepdims=True) / self.precision)
            # A sum over distinct values, each times its count, is the sum over entries.
            columns[f"w_{band.name}"] = steps.sum(axis=1) * self.precision
            columns[f"h_{band.name}"] = entropy_bits(self._counts(steps))
        return columns

    def _matrix(self, coefficients: afx.Array) -> afx.Array:
        m = coefficients.shape[1] // self.pieces
        if m < 2:
            raise afx.TooShort(f"a band is too short for {self.pieces} pieces")
        pieces = coefficients[:, : self.pieces * m].reshape(-1, self.pieces, m)
        if self.reading == "mean":
            sums = pieces.sum(axis=2)
            return np.asarray(sums[:, :, None] * sums[:, None, :] / (m * (2 * m - 1)))
        spectra = np.fft.rfft(pieces / np.linalg.norm(pieces, axis=2, keepdims=True), 2 * m - 1)
        lagged = np.fft.irfft(spectra[:, :, None] * spectra[:, None, :].conj(), 2 * m - 1)
        return np.asarray(lagged.max(axis=3))

    def _counts(self, steps: afx.Array) -> afx.Array:
        most = round(1 / self.precision) + 1
        rows, places = np.nonzero(np.isfinite(steps))
        counts = np.zeros((len(steps), 2 * most + 1))
        np.add.at(counts, (rows, steps[rows, places].astype(int) + most), 1)
        return counts
