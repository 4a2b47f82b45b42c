import itertools
import math
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

import afx
from afx_plugins.preprocessors.filters import butterworth

_WIDEST_QS_S = 1 / 3
_USUAL_QS_S = 0.1
_DESCENT_S = 0.033
_LONGEST_ST_S = 0.7
_PART_S = 30


@dataclass(frozen=True)
class Tipton:
    """Tipton's (2019) finder of Q, S and T. As a beat detector it gives the Q points.

    It was made for clean, upright 30 s records; longer ones are taken in 30 s parts. The smoothing
    width is assumed. Searches for T end at the next Q, or 0.7 s after S. The steps that outlier
    removal leaves are kept out of the second derivative, where they would dwarf every beat.
    """

    qrs_height: PositiveFloat = 0.6
    outlier_ratio: PositiveFloat = 1.5
    curvature_height: PositiveFloat = 0.3
    smoothing_s: PositiveFloat = 0.04

    references = ("tipton2019",)

    def detect(self, signal: afx.Array, fs: float) -> afx.Array:
        return np.asarray(self.complexes(signal, fs)[0])

    def wave_points(self, signal: afx.Array, fs: float) -> dict[str, afx.Array]:
        named = zip(("Q", "S", "T", "T end"), self.complexes(signal, fs), strict=True)
        return {name: points[points >= 0] for name, points in named}

    def complexes(self, signal: afx.Array, fs: float) -> afx.Array:
        """(4, beats): the samples of Q, S, T's top and T's end; -1 where no T was found."""
        filled = afx.fill_gaps(np.asarray(signal, dtype=float))
        parts = math.ceil(len(signal) / fs / _PART_S) if len(signal) > 2.2 * _PART_S * fs else 1
        found = []
        for first, stop in itertools.pairwise(np.linspace(0, len(signal), parts + 1, dtype=int)):
            for points in self._part(filled[first:stop], fs):
                if np.isfinite(signal[first + points[0]]):
                    found.append([point + first if point >= 0 else -1 for point in points])
        return np.array(found, dtype=np.int64).reshape(-1, 4).T

    def _part(self, signal: afx.Array, fs: float) -> list[tuple[int, int, int, int]]:
        if len(signal) < fs / 2 or not np.ptp(signal):
            return []
        curvature = self._curvature(signal, fs)
        peaks = find_peaks(curvature, height=self.curvature_height * curvature.max())[0] + 1
        pairs = _paired(peaks.tolist(), fs)
        width = max(1, round(self.smoothing_s * fs))
        slope = np.diff(uniform_filter1d(uniform_filter1d(signal, width), width))
        rising, points = np.diff(signal) > 0, []
        for (q, s), (next_q, _) in itertools.pairwise([*pairs, (len(signal) - 1, 0)]):
            stop = min(next_q, s + round(_LONGEST_ST_S * fs))
            s = min(s + max(0, _first(rising[s:stop])), len(signal) - 1)
            points.append((q, s, *_t_wave(slope, s, stop, round(_DESCENT_S * fs))))
        return points

    def _curvature(self, signal: afx.Array, fs: float) -> afx.Array:
        """The second derivative of the 5-15 Hz band, without the stretches round outliers."""
        band = butterworth(signal, fs, 5.0, 15.0, 3)
        band /= np.abs(band).max()
        curvature = np.diff(band, 2)
        peaks = find_peaks(band, height=self.qrs_height)[0]
        if len(peaks):
            edges = [1, *peaks, len(band)]
            for i in np.flatnonzero(band[peaks] > self.outlier_ratio * np.median(band[peaks])):
                curvature[edges[i] - 1 : edges[i + 2]] = 0
        return curvature


def _paired(peaks: list[int], fs: float) -> list[tuple[int, int]]:
    """Peaks are Q and S in turn. One with no partner is a leading S, or a Q whose S was missed."""
    pairs, widths, i = [], list[int](), 0
    while i < len(peaks):
        following = peaks[i + 1] if i + 1 < len(peaks) else math.inf
        if following - peaks[i] <= _WIDEST_QS_S * fs:
            pairs.append((peaks[i], peaks[i + 1]))
            widths.append(peaks[i + 1] - peaks[i])
            i += 1
        elif i:
            width = sum(widths) / len(widths) if widths else _USUAL_QS_S * fs
            pairs.append((peaks[i], peaks[i] + math.ceil(width)))
        i += 1
    return pairs


def _t_wave(slope: afx.Array, s: int, stop: int, descent: int) -> tuple[int, int]:
    """The top is the first lasting descent after a rise from S; the end is the next rise."""
    rise = _first(slope[s:stop] > 0)
    falling = slope[s + rise : stop] < 0
    if rise < 0 or len(falling) <= descent:
        return -1, -1
    top = _first(np.convolve(falling, np.ones(descent), "valid") == descent)
    end = _first(~falling[top:])
    if top < 0:
        return -1, -1
    return s + rise + top, s + rise + top + end if end >= 0 else stop


def _first(mask: afx.Array) -> int:
    return int(mask.argmax()) if mask.any() else -1
