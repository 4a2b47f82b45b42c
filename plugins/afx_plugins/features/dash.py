from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.shannon import entropy_bits
from afx_plugins.features.windows import over_windows, row_counts

_BINS = 16


@dataclass(frozen=True)
class Dash:
    """RMSSD, histogram entropy and turning-point ratio of RR intervals (Dash et al. 2009).

    RMSSD and entropy leave out the longest and shortest sixteenth of the window. Ectopic pairs go
    first. Assumed: such a pair is a ratio of successive intervals under the record's 1st
    percentile, then one over its 99th.
    """

    window: Annotated[int, Field(ge=4)] = 128

    reads = "beats"
    references = ("dash2009",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        rmssd, entropy, turning = batch.rr_feature(self._without_ectopy, self.window).T
        return {"dash_rmssd": rmssd, "dash_entropy": entropy, "dash_turning_points": turning}

    def _without_ectopy(self, rr_s: afx.Array) -> afx.Array:
        ratios = rr_s[1:] / rr_s[:-1]
        low, high = np.percentile(ratios, [1, 99])
        premature = np.flatnonzero((ratios[:-1] < low) & (ratios[1:] > high)) + 1
        kept = np.ones(len(rr_s), dtype=bool)
        if len(rr_s) - 2 * len(premature) >= 4:
            kept[premature] = kept[premature + 1] = False
        rows = over_windows(self.statistics, rr_s[kept].round(6), self.window)
        return np.asarray(rows[np.cumsum(kept) - 1])

    def statistics(self, windows: afx.Array) -> afx.Array:
        n = windows.shape[1]
        order = np.argsort(windows, axis=1, kind="stable")
        inner = np.take_along_axis(windows, np.sort(order[:, n // 16 : n - n // 16]), axis=1)
        rmssd = np.sqrt((np.diff(inner) ** 2).mean(axis=1)) / inner.mean(axis=1)
        spans = np.maximum(np.ptp(inner, axis=1, keepdims=True), 1e-9)
        bins = ((inner - inner.min(axis=1, keepdims=True)) / spans * _BINS).astype(int)
        entropy = entropy_bits(row_counts(np.minimum(bins, _BINS - 1), _BINS)) / np.log2(_BINS)
        steps = np.diff(windows)
        return np.column_stack([rmssd, entropy, (steps[:, 1:] * steps[:, :-1] < 0).mean(axis=1)])
