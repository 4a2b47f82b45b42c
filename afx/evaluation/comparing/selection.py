"""What picking the best of several runs is worth on new subjects.

The best metric of a sweep is flattered by having been chosen. Bootstrap bias correction
(Tsamardinos et al. 2018) repeats the choice on resampled subjects, and scores each winner on the
subjects that its draw left out. A ratio on so few subjects is biased whichever run it is of, so
each run's own bias on the subjects left out is taken away again.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.comparing.draws import all_subjects, find_duplicates, mean_metric
from afx.evaluation.metrics.definitions import lower_is_better
from afx.evaluation.metrics.intervals import with_intervals
from afx.evaluation.metrics.tallies import Tallies

_DRAWS, _DRAWS_AT_ONCE = 1000, 250


class CorrectedBest(NamedTuple):
    """The best run's metric, corrected for the bias of having been chosen."""

    value: float
    low: float
    """With `high`, the best run's own 95 % interval, its worse limit moved by the correction."""
    high: float
    among: int
    """How many runs with different results it was chosen from."""


def corrected_best(configs: Sequence[Sequence[Tallies]], metric: str) -> CorrectedBest | None:
    """Estimates what the best of several configs would score on new subjects.

    `configs` holds the tallies of each one's seeds. The result is None if there was no choice, or
    the metric is mostly undefined.
    """
    subjects = all_subjects(tallies for seeds in configs for tallies in seeds)
    # With this sign, more is better.
    sign = -1 if lower_is_better(metric) else 1

    def scores(weights: Array) -> Array:
        """(configs, draws)"""
        return np.array([sign * mean_metric(it, subjects, weights, metric) for it in configs])

    configs = [configs[place] for place in sorted(set(find_duplicates(configs, metric)))]
    whole = scores(np.ones((1, len(subjects))))[:, 0]
    configs = [seeds for seeds, score in zip(configs, whole, strict=True) if np.isfinite(score)]
    whole = whole[np.isfinite(whole)]
    if len(configs) < 2 or (expected := _winners_score(scores, whole, len(subjects))) is None:
        return None
    correction = whole.max() - np.clip(expected, whole.min(), whole.max())
    best = configs[whole.argmax()]
    value, low, high = np.mean([with_intervals(seed).loc[metric] for seed in best], axis=0)
    if sign > 0:
        return CorrectedBest(
            value - correction, np.maximum(low - correction, 0), high, len(configs)
        )
    return CorrectedBest(value + correction, low, high + correction, len(configs))


def _winners_score(scores: Callable[[Array], Array], whole: Array, subjects: int) -> float | None:
    """The mean score of each draw's winner, on the subjects that it was not chosen by."""
    rng, insides, outsides = np.random.default_rng(0), [], []
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        picks = rng.integers(subjects, size=(_DRAWS_AT_ONCE, subjects))
        drawn = np.array([np.bincount(row, minlength=subjects) for row in picks], dtype=float)
        insides.append(scores(drawn))
        outsides.append(scores((drawn == 0).astype(float)))
    inside, outside = np.hstack(insides), np.hstack(outsides)
    winners = np.nan_to_num(inside, nan=-np.inf).argmax(axis=0)
    draws = np.arange(_DRAWS)
    usable = np.isfinite(inside[winners, draws]) & np.isfinite(outside[winners, draws])
    if usable.sum() < _DRAWS / 4:
        return None
    bias = np.ma.masked_invalid(outside[:, usable]).mean(axis=1).filled(0) - whole
    return float(np.mean((outside[winners, draws] - bias[winners])[usable]))
