from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.shannon import entropy_bits
from afx_plugins.features.windows import over_windows, row_counts

_LEVELS = 6


@dataclass(frozen=True)
class RrDynamics:
    """Conditional entropy and autoregressive terms of RR, after Cerutti et al. (1997).

    Assumed: the window, the order, Yule-Walker estimates, and six levels for the entropy of an
    interval given the one before. `rr_unpredicted` is the model's error over the mean RR.
    """

    window: Annotated[int, Field(ge=8)] = 64
    order: Annotated[int, Field(ge=1, le=16)] = 4

    reads = "beats"
    references = ("cerutti1997",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        rows = batch.rr_feature(lambda rr: over_windows(self.terms, rr, self.window), self.window)
        terms = (f"rr_ar{lag}" for lag in range(1, self.order + 1))
        return dict(zip(["rr_conditional_entropy", "rr_unpredicted", *terms], rows.T, strict=True))

    def terms(self, windows: afx.Array) -> afx.Array:
        spans = np.maximum(np.ptp(windows, axis=1, keepdims=True), 1e-6)
        levels = (windows - windows.min(axis=1, keepdims=True)) / spans * _LEVELS
        levels = np.minimum(levels.astype(int), _LEVELS - 1)
        pairs = row_counts(levels[:, :-1] * _LEVELS + levels[:, 1:], _LEVELS**2)
        entropy = entropy_bits(pairs) - entropy_bits(row_counts(levels[:, :-1], _LEVELS))

        mean, n = windows.mean(axis=1), windows.shape[1]
        x, lags = windows - mean[:, None], np.arange(self.order + 1)
        products = [np.einsum("ij,ij->i", x[:, k:], x[:, : max(0, n - k)]) for k in lags]
        covariance = np.column_stack(products) / n
        toeplitz = covariance[:, np.abs(lags[1:, None] - lags[1:])] + 1e-12 * np.eye(self.order)
        terms = np.linalg.solve(toeplitz, covariance[:, 1:, None])[:, :, 0]
        error = np.sqrt((covariance[:, 0] - (terms * covariance[:, 1:]).sum(axis=1)).clip(0))
        return np.column_stack([entropy, error / mean, terms])
