import itertools
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt
from scipy.signal import lfilter

import afx
from afx_plugins.features.windows import centred, moving_mean

_KINDS = ("short", "regular", "long")


@dataclass(frozen=True)
class RrMarkov:
    """Log-likelihood ratio of RR transitions, after Moody and Mark (1983) and Babaeizadeh (2009).

    An interval is short or long beyond 85 % and 115 % of a running mean. The transition tables of
    AF and the rest are learnt in each fold. Assumed: the running mean's weight of a quarter, and
    smoothing by a centred mean.
    """

    window: PositiveInt = 64

    reads = "beats"
    references = ("moody1983", "babaeizadeh2009")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        names = (f"{first}_to_{second}" for first, second in itertools.product(_KINDS, repeat=2))
        return dict(zip(names, batch.rr_feature(self._shares, self.window).T, strict=True))

    def _shares(self, rr_s: afx.Array) -> afx.Array:
        start = np.median(rr_s[:8])
        mean_before = lfilter([0, 0.25], [1, -0.75], rr_s - start) + start
        kinds = np.digitize(rr_s / mean_before, [0.85, 1.15])
        return centred(moving_mean(np.eye(9)[3 * kinds[:-1] + kinds[1:]], self.window), len(rr_s))

    def fit(self, training: afx.Training) -> afx.Array:
        training = training.sample(1_000_000)
        shares, is_af, tables = training.table.values, training.is_af, []
        for rows in (is_af, ~is_af):
            counts = np.nansum(shares[rows], axis=0, dtype=float).reshape(3, 3) + 1
            tables.append(counts / counts.sum(axis=1, keepdims=True))
        return np.asarray(np.log(tables[0] / tables[1]).ravel())

    def transform(self, state: afx.Array, table: afx.Table) -> afx.Columns:
        return {"markov_score": table.values @ state}
