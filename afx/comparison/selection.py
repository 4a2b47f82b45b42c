"""What picking the best of several runs is worth on new subjects.

The best figure of a sweep is flattered by having been chosen. Bootstrap bias correction
(Tsamardinos et al. 2018) repeats the choice on resampled subjects, and scores each winner on the
subjects that its draw left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afx.comparison.draws import everyone, mean_metric
from afx.evaluation.metrics import lower_is_better
from afx.evaluation.tallies import Tallies

_DRAWS, _DRAWS_AT_ONCE = 1000, 250


class Corrected(NamedTuple):
    value: float
    low: float
    """With `high`, the range of 95 % of the draws."""
    high: float


def corrected_best(configs: Sequence[Sequence[Tallies]], metric: str) -> Corrected | None:
    """`configs` holds the tallies of each one's seeds. None if the metric is mostly undefined."""
    subjects, rng = everyone(t for seeds in configs for t in seeds), np.random.default_rng(0)
    sign, scores = -1 if lower_is_better(metric) else 1, []
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        picks = rng.integers(len(subjects), size=(_DRAWS_AT_ONCE, len(subjects)))
        drawn = np.array([np.bincount(row, minlength=len(subjects)) for row in picks], dtype=float)
        inside, outside = (
            np.array([mean_metric(seeds, subjects, weights, metric) for seeds in configs])
            for weights in (drawn, (drawn == 0).astype(float))
        )
        winners = np.nan_to_num(sign * inside, nan=-np.inf).argmax(axis=0)
        has_winner = np.isfinite(inside).any(axis=0)
        scores.append(outside[winners, np.arange(_DRAWS_AT_ONCE)][has_winner])
    defined = np.concatenate(scores)
    defined = defined[np.isfinite(defined)]
    if len(defined) < _DRAWS / 2:
        return None
    return Corrected(float(defined.mean()), *np.percentile(defined, [2.5, 97.5]).tolist())
