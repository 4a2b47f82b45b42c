from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import find_peaks

import afx
from afx_plugins.preprocessors.filters import butterworth


@dataclass(frozen=True)
class Robust:
    """Finds QRS complexes by their energy, whatever the lead's polarity and gain."""

    def detect(self, signal: afx.Array, fs: float) -> afx.Array:
        raw = np.asarray(signal, dtype=float)
        signal = afx.fill_gaps(raw)
        if len(signal) < fs or not np.ptp(signal):
            return np.empty(0, dtype=np.int64)
        band = butterworth(signal, fs, 6.0, 25.0, 2)
        envelope = np.sqrt(uniform_filter1d(band**2, round(0.1 * fs)).clip(0))
        step = round(fs / 2)
        typical = median_filter(maximum_filter1d(envelope, round(2 * fs))[::step], 17)
        floor = np.maximum(0.35 * np.repeat(typical, step)[: len(band)], 1e-6 * np.ptp(signal))
        peaks, _ = find_peaks(envelope, height=floor, distance=round(0.25 * fs))
        reach = round(0.06 * fs)
        around = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, len(band) - 1)
        peaks = around[np.arange(len(peaks)), np.abs(band[around]).argmax(axis=1)]
        return np.asarray(peaks[np.isfinite(raw[peaks])])
