"""One metric under weights that are drawn for each subject, the same for every run."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.metrics.definitions import metrics_of
from afx.evaluation.metrics.tallies import Tallies, Totals

# One matrix product for many runs is far quicker than one for each. These limits bound its memory.
_RUNS_AT_ONCE, _DRAWS_AT_ONCE = 32, 250


def all_subjects(runs: Iterable[Tallies]) -> list[str]:
    return sorted({subject for tallies in runs for subject in tallies.subjects})


def resample_subjects(subjects: int, draws: int) -> Array:
    """Draws subjects with replacement, and counts how often each came: (draws, subjects)."""
    rng = np.random.default_rng(0)
    picks = (rng.integers(subjects, size=subjects) for _ in range(draws))
    return np.array([np.bincount(row, minlength=subjects).astype(np.uint8) for row in picks])


def weighted_totals(
    runs: Sequence[Tallies], subjects: list[str], weights: Array
) -> Iterator[Totals]:
    """Yields each run's counts, summed over the subjects by each row of `weights`."""
    blocks = np.split(weights, range(_DRAWS_AT_ONCE, len(weights), _DRAWS_AT_ONCE))
    for start in range(0, len(runs), _RUNS_AT_ONCE):
        batch = runs[start : start + _RUNS_AT_ONCE]
        counts = {
            (run, name): _counts_among(subjects, run, name)
            for run in dict.fromkeys(batch)
            for name in run.by_name
        }
        stacked = np.hstack(list(counts.values()))
        sums = np.vstack([block.astype(float) @ stacked for block in blocks])
        ends = np.cumsum([table.shape[1] for table in counts.values()])
        totals = dict(zip(counts, np.hsplit(sums, ends[:-1]), strict=True))
        yield from ({name: totals[run, name] for name in run.by_name} for run in batch)


def _counts_among(subjects: list[str], run: Tallies, name: str) -> Array:
    """A tally's counts, with zeros for the subjects whom the run did not test."""
    own = run.by_name[name].counts
    if len(own) == len(subjects):
        return own
    counts = np.zeros((len(subjects), own.shape[1]))
    counts[np.searchsorted(subjects, run.subjects)] = own
    return counts


def metric_of(totals: Totals, tallies: Tallies, metric: str) -> Array:
    """Computes one metric for each draw. It is NaN for a run that lacks the metric."""
    undefined = np.full(len(totals["confusion"]), np.nan)
    return metrics_of(totals, tallies).get(metric, undefined)
