"""The bias-corrected and accelerated (BCa) bootstrap interval over subjects (Efron 1987).

SciPy's gives up if one draw leaves a metric undefined, as with few AF subjects, and its jackknife
grows with the square of the subjects.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from scipy.special import ndtr, ndtri

from afx.data.arrays import Array
from afx.evaluation.comparing.draws import resample_subjects, weighted_totals
from afx.evaluation.metrics.definitions import metrics_of, values_of
from afx.evaluation.metrics.tallies import Tallies

DRAWS = 2000


def bca_intervals(runs: Sequence[Tallies]) -> Iterator[dict[str, tuple[float, float]]]:
    """Yields the 95 % limits of each run's metrics, from resamples of its own subjects."""
    for subjects, alike in groupby(runs, key=lambda run: run.subjects):
        group, drawn = list(alike), resample_subjects(len(subjects), DRAWS)
        for run, totals in zip(group, weighted_totals(group, subjects, drawn), strict=True):
            but_one = {name: it.counts.sum(axis=0) - it.counts for name, it in run.by_name.items()}
            resampled, jackknife = metrics_of(totals, run), metrics_of(but_one, run)
            yield {
                name: _limits(value, resampled[name], jackknife[name])
                for name, value in values_of(run).items()
            }


def _limits(value: float, resampled: Array, jackknife: Array) -> tuple[float, float]:
    # A metric that one subject's absence leaves undefined rests on that subject alone.
    if np.isnan(value) or np.isnan(jackknife).any():
        return np.nan, np.nan
    resampled = resampled[~np.isnan(resampled)]
    # Ties count as half. No draw at all on one side would make the bias infinite.
    below = (np.mean(resampled < value) + np.mean(resampled <= value)) / 2
    bias = ndtri(np.clip(below, 1 / DRAWS, 1 - 1 / DRAWS))
    influence = jackknife.mean() - jackknife
    acceleration = np.sum(influence**3) / (6 * np.sum(influence**2) ** 1.5 or 1)
    z = bias + ndtri([0.025, 0.975])
    low, high = np.quantile(resampled, ndtr(bias + z / (1 - acceleration * z)))
    return float(low), float(high)
