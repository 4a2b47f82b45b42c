from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

import afx
from afx_plugins.features.windows import over_windows


@dataclass(frozen=True)
class Cosen:
    """Coefficient of sample entropy (Lake and Moorman 2011): -ln(A/B) + ln(2r) - ln(mean RR).

    B and A count the pairs of templates of length 1 and 2 that match within r, which grows until
    there are enough matches.
    """

    window: Annotated[int, Field(ge=4, le=64)] = 12
    tolerance_s: PositiveFloat = 0.03
    min_matches: PositiveInt = 5

    reads = "beats"
    references = ("lake2011",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        scores = batch.rr_feature(lambda rr: over_windows(self.score, rr, self.window), self.window)
        return {"cosen": scores}

    def score(self, windows: afx.Array) -> afx.Array:
        i, j = np.triu_indices(windows.shape[1] - 1, 1)
        single = np.abs(windows[:, i] - windows[:, j])
        double = np.maximum(single, np.abs(windows[:, i + 1] - windows[:, j + 1]))
        needed = np.sort(double, axis=1)[:, min(self.min_matches, len(i)) - 1]
        # The addend keeps intervals of equally many samples equal, despite rounding.
        r = np.maximum(self.tolerance_s, needed)[:, None] + 1e-9
        a, b = (double <= r).sum(axis=1), (single <= r).sum(axis=1)
        return np.asarray(-np.log(a / b) + np.log(2 * r[:, 0]) - np.log(windows.mean(axis=1)))
