"""Features of a band's Welch spectrum."""

from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat
from scipy.signal import welch

import afx


def _spectrum(band: afx.Band, fs: float, window_s: float) -> tuple[afx.Array, afx.Array]:
    window = round(window_s * fs)
    frequencies, power = welch(
        band.signal, fs, nperseg=min(window, band.signal.shape[1]), nfft=4 * window
    )
    return frequencies, power


@dataclass(frozen=True)
class WelchPower:
    """Shares of Welch power in frequency ranges, after Kara and Okandan (2007).

    The ranges are assumed. After QRS-T cancellation, 5-9 Hz is Slocum's (1992) measure.
    """

    ranges_hz: tuple[tuple[NonNegativeFloat, PositiveFloat], ...] = (
        (0.5, 2),
        (2, 4),
        (4, 8),
        (8, 16),
        (16, 32),
    )
    window_s: PositiveFloat = 2.0
    bands: afx.BandChoice = "all"

    references = ("kara2007",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        columns = {}
        for band in batch.select(self.bands):
            frequencies, power = _spectrum(band, batch.fs, self.window_s)
            for low, high in self.ranges_hz:
                inside = power[:, (frequencies >= low) & (frequencies < high)].sum(axis=1)
                columns[f"power_{band.name}_{low:g}_{high:g}_hz"] = inside / power.sum(axis=1)
        return columns


@dataclass(frozen=True)
class FibrillatoryFrequency:
    """The dominant atrial frequency and its share of power, after Stridh et al.

    Meant for the residual of QRS-T cancellation. A Welch spectrum stands in for their
    time-frequency tracking; the share is that within 0.5 Hz of the peak.
    """

    low_hz: PositiveFloat = 3.0
    high_hz: PositiveFloat = 12.0
    window_s: PositiveFloat = 2.0
    bands: afx.BandChoice = "all"

    references = ("stridh2002",)

    def __post_init__(self) -> None:
        if self.high_hz - self.low_hz < 1 / self.window_s:
            raise ValueError("high_hz must lie at least 1/window_s above low_hz")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        if self.low_hz >= batch.fs / 2:
            raise afx.Unsuitable(f"the sampling rate is too low for {self.low_hz:g} Hz")
        columns = {}
        for band in batch.select(self.bands):
            frequencies, power = _spectrum(band, batch.fs, self.window_s)
            atrial = (frequencies >= self.low_hz) & (frequencies <= self.high_hz)
            frequencies, power = frequencies[atrial], power[:, atrial]
            peak_hz = frequencies[power.argmax(axis=1)]
            near = np.abs(frequencies - peak_hz[:, None]) <= 0.5
            columns[f"dominant_hz_{band.name}"] = peak_hz
            columns[f"peak_share_{band.name}"] = (power * near).sum(axis=1) / power.sum(axis=1)
        return columns
