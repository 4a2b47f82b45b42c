"""One metric under weights that are drawn for each subject, the same for every run."""

from collections.abc import Iterable, Sequence

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.metrics import metrics_of
from afx.evaluation.tallies import Tallies


def everyone(runs: Iterable[Tallies]) -> list[str]:
    return sorted({subject for tallies in runs for subject in tallies.subjects})


def mean_metric(
    seeds: Sequence[Tallies], subjects: list[str], weights: Array, metric: str
) -> Array:
    """For each row of (draws, subjects) weights, the mean over the seeds of one config."""
    values = []
    for tallies in seeds:
        is_whole = len(tallies.subjects) == len(subjects)
        own = weights if is_whole else weights[:, np.searchsorted(subjects, tallies.subjects)]
        undefined = np.full(len(weights), np.nan)
        values.append(metrics_of(tallies.totals(own), tallies).get(metric, undefined))
    return np.asarray(np.mean(values, axis=0))
