"""What picking the best of several runs is worth on new subjects.

The best metric of a sweep is flattered by having been chosen. Bootstrap bias correction
(Tsamardinos et al. 2018) repeats the choice on resampled subjects, and scores each winner on the
subjects that its draw left out. A ratio on so few subjects is biased whichever run it is of, so
each run's own bias on the subjects left out is taken away again.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.comparing.draws import (
    all_subjects,
    metric_of,
    resample_subjects,
    weighted_totals,
)
from afx.evaluation.metrics.definitions import lower_is_better
from afx.evaluation.metrics.tallies import Tallies

_DRAWS = 1000


class CorrectedBest(NamedTuple):
    """The best run's metric, corrected for the bias of having been chosen."""

    value: float
    low: float
    """With `high`, the best run's own 95 % interval, its worse limit moved by the correction."""
    high: float
    among: int
    """How many runs with different results it was chosen from."""


def corrected_best(
    configs: Sequence[Sequence[Tallies]], metric: str, chosen: int, estimate: Sequence[float]
) -> CorrectedBest | None:
    """Estimates what a config that was chosen among several would score on new subjects.

    `configs` holds the tallies of each one's seeds, and `estimate` the value and the limits of the
    chosen one. If a filter hid better ones, it gets the larger of two corrections: that of the best
    of all, and that of the best of the rest. The result is None if there was no choice, or the
    metric is mostly undefined.
    """
    # With this sign, more is better.
    sign = -1 if lower_is_better(metric) else 1
    scores = sign * _scores(configs, metric)
    # Two configs that differ in any subject would not agree in every draw.
    by_result = {row.round(12).tobytes(): row for row in scores if np.isfinite(row[0])}
    if len(by_result) < 2 or not np.isfinite(own := scores[chosen, 0]):
        return None
    distinct = np.array(list(by_result.values()))
    if (of_all := _optimism(distinct)) is None:
        return None
    correction = max(of_all, _optimism(distinct[distinct[:, 0] <= own + 1e-12]) or 0)
    value, low, high = estimate
    if sign < 0:
        return CorrectedBest(value + correction, low, high + correction, len(distinct))
    lowered = np.maximum([value - correction, low - correction], 0).tolist()
    return CorrectedBest(lowered[0], lowered[1], high, len(distinct))


def _scores(configs: Sequence[Sequence[Tallies]], metric: str) -> Array:
    """Scores each config on everyone, then on each draw, and then on those whom each left out."""
    runs = [tallies for seeds in configs for tallies in seeds]
    subjects = all_subjects(runs)
    drawn = resample_subjects(len(subjects), _DRAWS)
    totals = weighted_totals(runs, subjects, np.vstack([np.ones_like(drawn[0]), drawn, drawn == 0]))
    return np.array(
        [np.mean([metric_of(next(totals), it, metric) for it in own], axis=0) for own in configs]
    )


def _optimism(scores: Array) -> float | None:
    """How far the best score lies above that of each draw's winner on the subjects left out."""
    whole, (inside, outside) = scores[:, 0], np.hsplit(scores[:, 1:], 2)
    winners = np.nan_to_num(inside, nan=-np.inf).argmax(axis=0)
    draws = np.arange(_DRAWS)
    usable = np.isfinite(inside[winners, draws]) & np.isfinite(outside[winners, draws])
    if usable.sum() < _DRAWS / 4:
        return None
    bias = np.ma.masked_invalid(outside[:, usable]).mean(axis=1).filled(0) - whole
    expected = np.mean((outside[winners, draws] - bias[winners])[usable])
    return float(whole.max() - np.clip(expected, whole.min(), whole.max()))
