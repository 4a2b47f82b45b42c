"""One metric under weights that are drawn for each subject, the same for every run."""

from collections.abc import Iterable, Sequence

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.metrics.definitions import metrics_of
from afx.evaluation.metrics.tallies import Tallies

_PROBES = 16


def all_subjects(runs: Iterable[Tallies]) -> list[str]:
    return sorted({subject for tallies in runs for subject in tallies.subjects})


def mean_metric(
    seeds: Sequence[Tallies], subjects: list[str], weights: Array, metric: str
) -> Array:
    """Computes a metric's mean over one config's seeds, for each row of subject weights."""
    values = []
    for tallies in seeds:
        is_whole = len(tallies.subjects) == len(subjects)
        own = weights if is_whole else weights[:, np.searchsorted(subjects, tallies.subjects)]
        undefined = np.full(len(weights), np.nan)
        values.append(metrics_of(tallies.totals(own), tallies).get(metric, undefined))
    return np.asarray(np.mean(values, axis=0))


def find_duplicates(configs: Sequence[Sequence[Tallies]], metric: str) -> list[int]:
    """Finds, for each config, the first one whose metric is the same in every subject."""
    subjects = all_subjects(tallies for seeds in configs for tallies in seeds)
    # Two that differ in any subject would not agree under random weights.
    weights = np.random.default_rng(0).standard_exponential((_PROBES, len(subjects)))
    probes = [
        mean_metric(seeds, subjects, weights, metric).round(12).tobytes() for seeds in configs
    ]
    return [probes.index(probe) for probe in probes]
