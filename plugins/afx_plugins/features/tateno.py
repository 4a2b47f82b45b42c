from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import kolmogorov

import afx
from afx_plugins.features.windows import centred, moving_mean

_STEPS_MS = (10, 22, 38, 58, 82, 110, 146, 190, 250, 330, 450)
_GRID_S = np.array([*(-ms for ms in reversed(_STEPS_MS)), *_STEPS_MS]) / 1000
_RR_CLASSES_S = np.arange(0.4, 1.11, 0.05)
_FEWEST_ROWS = 100


@dataclass(frozen=True)
class Tateno:
    """Kolmogorov-Smirnov test of delta-RR against AF templates (Tateno and Glass 2001): log10 p.

    There is a template for each 50 ms of mean RR from 350 to 1150 ms, learnt in each fold; one
    without training beats borrows its nearest neighbour. Distributions are compared at 22 fixed
    points rather than at every value.
    """

    window: Annotated[int, Field(ge=4)] = 100

    reads = "beats"
    references = ("tateno2001",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        names = ["mean_rr", "size", *(f"below_{edge_s:.3f}" for edge_s in _GRID_S)]
        return dict(zip(names, batch.rr_feature(self._distribution, self.window).T, strict=True))

    def _distribution(self, rr_s: afx.Array) -> afx.Array:
        below = centred(moving_mean(np.diff(rr_s)[:, None] <= _GRID_S, self.window), len(rr_s))
        size = np.full(len(rr_s), min(self.window, len(rr_s) - 1))
        return np.column_stack([moving_mean(rr_s, self.window), size, below])

    def fit(self, training: afx.Training) -> afx.Array:
        af = training.take(np.flatnonzero(training.is_af)).sample(500_000).table.values
        classes = np.digitize(af[:, 0], _RR_CLASSES_S)
        counts = np.bincount(classes, minlength=len(_RR_CLASSES_S) + 1)
        known = np.flatnonzero(counts >= min(_FEWEST_ROWS, counts.max()))
        nearest = (known[np.abs(known - i).argmin()] for i in range(len(counts)))
        return np.array([af[classes == i, 2:].mean(axis=0, dtype=float) for i in nearest])

    def transform(self, state: afx.Array, table: afx.Table) -> afx.Columns:
        values = table.values
        distance = np.abs(values[:, 2:] - state[np.digitize(values[:, 0], _RR_CLASSES_S)]).max(
            axis=1
        )
        root = np.sqrt(values[:, 1])
        p_value = kolmogorov((root + 0.12 + 0.11 / root) * distance)
        return {"tateno_log_p": np.log10(np.maximum(p_value, 1e-300))}
