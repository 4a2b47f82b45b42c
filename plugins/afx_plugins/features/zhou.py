from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.ndimage import median_filter

import afx
from afx_plugins.compiled import kernel
from afx_plugins.features.windows import centred, moving_mean

_EDGES = np.array([-4, -3, -2, -1, 1, 2, 3, 4, 5]) / 16


@dataclass(frozen=True)
class Zhou:
    """Entropy of three-symbol words of RR intervals (Zhou et al. 2014 and 2015).

    The papers' filters are causal, with their delays aligned; here each is centred on its beat.
    Their thresholds are 0.353 for the 2014 form and 0.639 for the 2015 form.
    """

    form: Literal[2014, 2015] = 2014
    """Symbols from RR's departure from its trend (2014), or from the heart rate (2015)."""
    window: Annotated[int, Field(ge=2)] = 127

    reads = "beats"
    references = ("zhou2014", "zhou2015")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        return {"zhou": batch.rr_feature(self.score, self.window)}

    def score(self, rr_s: afx.Array) -> afx.Array:
        if self.form == 2014:
            trend = moving_mean(median_filter(rr_s, 17, mode="mirror"), 16)
            scale = moving_mean(moving_mean(trend, 32), 64)
            symbols = np.searchsorted(_EDGES, (rr_s - trend) / scale, side="right")
        else:
            symbols = np.minimum(60 / rr_s / 5 + 1e-6, 63).astype(int)
        words = symbols[:-2] << 12 | symbols[1:-1] << 6 | symbols[2:]
        return centred(_word_entropy(words, min(self.window, len(words))), len(rr_s))


@kernel()
def _word_entropy(words: afx.Array, n: int) -> afx.Array:
    """(distinct / n) x entropy / log n in each window, updated as a word enters and one leaves."""
    shares = np.arange(n + 2) / n
    terms = -shares * np.log(np.maximum(shares, 1e-300)) / np.log(n)
    counts = np.zeros(1 << 18, dtype=np.int32)
    scores, entropy, distinct = np.empty(len(words) - n + 1), 0.0, 0
    for i, word in enumerate(words):
        entropy += terms[counts[word] + 1] - terms[counts[word]]
        distinct += counts[word] == 0
        counts[word] += 1
        if i >= n:
            old = words[i - n]
            entropy += terms[counts[old] - 1] - terms[counts[old]]
            counts[old] -= 1
            distinct -= counts[old] == 0
        if i >= n - 1:
            scores[i - n + 1] = distinct / n * entropy
    return scores
