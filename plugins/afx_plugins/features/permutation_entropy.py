import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

import afx
from afx_plugins.compiled import kernel
from afx_plugins.features.series import SeriesMeasure
from afx_plugins.features.shannon import entropy_bits


@dataclass(frozen=True)
class PermutationEntropy(SeriesMeasure):
    """Permutation entropy of each band (Bandt and Pompe 2002), in bits.

    By default it is taken on the rebuilt band signals, as deep bands have too few coefficients. The
    order and delay are assumed for Kumar et al. (2018). Of equal values, the earlier counts as
    smaller.
    """

    order: Annotated[int, Field(ge=2, le=7)] = 3
    delay: PositiveInt = 1
    normalize: bool = False
    """Divide by the largest possible value."""
    bands: afx.BandChoice = "all"

    references = ("bandt2002", "kumar2018")

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        return {"permutation_entropy": self.entropy(rows)}

    def entropy(self, signals: afx.Array) -> afx.Array:
        """Of each row."""
        if signals.shape[1] <= (self.order - 1) * self.delay:
            raise afx.TooShort(f"too short for patterns of order {self.order}")
        patterns = math.factorial(self.order)
        counts = np.zeros((len(signals), patterns), dtype=np.int64)
        _count_patterns(np.ascontiguousarray(signals, dtype=float), self.order, self.delay, counts)
        return entropy_bits(counts) / (math.log2(patterns) if self.normalize else 1)


@kernel()
def _count_patterns(signals: afx.Array, order: int, delay: int, counts: afx.Array) -> None:
    """Numbers each pattern by its Lehmer code, one comparison at a time for the whole row."""
    windows = signals.shape[1] - (order - 1) * delay
    codes = np.empty(windows, dtype=np.uint32)
    for row in range(len(signals)):
        codes[:] = 0
        weight = 1
        for i in range(order - 2, -1, -1):
            earlier = signals[row, i * delay :]
            for j in range(i + 1, order):
                later = signals[row, j * delay :]
                for t in range(windows):
                    codes[t] += weight * (later[t] < earlier[t])
            weight *= order - i
        for t in range(windows):
            counts[row, codes[t]] += 1
