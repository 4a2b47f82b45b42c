from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.ndimage import median_filter

import afx
from afx_plugins.features.windows import moving_mean, over_windows


@dataclass(frozen=True)
class Petrenas:
    """RR irregularity with ectopy filtered out and bigeminy suppressed (Petrenas et al. 2015).

    The paper's threshold is 0.725.
    """

    window: Annotated[int, Field(ge=2, le=64)] = 8
    alpha: Annotated[float, Field(gt=0, le=1)] = 0.02
    gamma_s: PositiveFloat = 0.03
    delta: PositiveFloat = 2e-4

    reads = "beats"
    references = ("petrenas2015",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        return {"petrenas": batch.rr_feature(self.score, self.window)}

    def score(self, rr_s: afx.Array) -> afx.Array:
        medians = median_filter(rr_s, 3, mode="mirror")
        differing = over_windows(self._share_differing, medians, self.window)
        irregularity = self._smoothed(differing) / self._smoothed(rr_s)
        ratio = moving_mean(medians, self.window) / moving_mean(rr_s, self.window)
        bigeminy = self._smoothed((ratio - 1) ** 2)
        return np.where(bigeminy >= self.delta, irregularity, bigeminy)

    def _share_differing(self, windows: afx.Array) -> afx.Array:
        i, j = np.triu_indices(windows.shape[1], 1)
        return np.asarray(
            (np.abs(windows[:, i] - windows[:, j]) >= self.gamma_s - 1e-9).mean(axis=1)
        )

    def _smoothed(self, series: afx.Array) -> afx.Array:
        """An exponential mean, forwards and backwards, each pass starting from the local level."""
        # Imported late: it is slow to load, and the shipped ECG model does not need it.
        from scipy.signal import lfilter

        for _ in range(2):
            start = series[: round(1 / self.alpha)].mean()
            series = (lfilter([self.alpha], [1, self.alpha - 1], series - start) + start)[::-1]
        return series
