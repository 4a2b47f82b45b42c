from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt

import afx
from afx_plugins.features.windows import centred, moving_mean

_EDGES_S = np.arange(-0.5, 0.51, 0.04) + 0.02


@dataclass(frozen=True)
class DeltaRrDistribution:
    """The delta-RR distribution difference curve, after Huang et al. (2011), and delta-RR's spread.

    The curve is the squared difference between the histograms before and after a beat. It peaks
    where the rhythm changes; the spread tells which rhythm it is. The 40 ms bins are assumed.
    """

    window: PositiveInt = 50
    """Beats on each side."""

    reads = "beats"
    references = ("huang2011",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        curve, spread = batch.rr_feature(self._curves, 2 * self.window).T
        return {"delta_rr_difference": curve, "delta_rr_spread": spread}

    def _curves(self, rr_s: afx.Array) -> afx.Array:
        delta = np.diff(rr_s)
        histograms = moving_mean(
            np.eye(len(_EDGES_S) + 1)[np.digitize(delta, _EDGES_S)], self.window
        )
        beats, half = np.arange(len(delta)), (self.window + 1) // 2
        before, after = (histograms.take(beats + by, axis=0, mode="clip") for by in (-half, half))
        spread = np.sqrt(moving_mean(delta**2, 2 * self.window).clip(0))
        return centred(np.column_stack([((after - before) ** 2).sum(axis=1), spread]), len(rr_s))
