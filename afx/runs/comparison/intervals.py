"""Computing the intervals of stored runs anew, from their tables."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from afx.errors import AfxError
from afx.evaluation.comparing.bootstrap import bca_intervals
from afx.evaluation.metrics.definitions import needs_scores
from afx.evaluation.metrics.intervals import with_intervals
from afx.evaluation.metrics.tallies import Tallies
from afx.io.run_format import estimate_keys
from afx.runs.comparison.rows import Row, has_outdated
from afx.runs.old_formats import has_old_interval
from afx.runs.stored import StoredRun

Limits = dict[str, tuple[float, float]]
_UNKNOWN = (np.nan, np.nan)


def renew_intervals(rows: list[Row], metrics: Sequence[str], kind: str) -> None:
    """Gives each row intervals of one kind, so that one description holds for them all.

    A run stores cautious ones, which are kept unless its release had another rule. A run whose
    tables cannot be read gets none.
    """
    is_bootstrap = kind == "bootstrap"
    due = {
        row: [it for it in metrics if is_bootstrap or has_old_interval(it, row.job.format_version)]
        for row in rows
    }
    tallies: dict[StoredRun, Tallies] = {}
    for row in (row for row in rows if due[row]):
        for run in row.job.runs:
            with suppress(AfxError):  # The board's notes say why.
                outcome = run.read_outcome(with_scores=any(map(needs_scores, due[row])))
                tallies[run] = outcome.tallies_for(due[row])
    runs = list(tallies.values())
    limits = dict(
        zip(tallies, bca_intervals(runs) if is_bootstrap else map(_cautious, runs), strict=True)
    )
    for row in rows:
        of_seeds, metrics_now = [limits.get(run, {}) for run in row.job.runs], dict(row.job.metrics)
        for metric in due[row]:
            renewed = _mean_limits(row.job, metric, of_seeds)
            metrics_now |= zip(estimate_keys(metric)[1:], renewed, strict=True)
        row.job = replace(row.job, metrics=metrics_now)


def _cautious(tallies: Tallies) -> Limits:
    return {it.Index: (it.low, it.high) for it in with_intervals(tallies).itertuples()}


def _mean_limits(job: StoredRun, metric: str, of_seeds: list[Limits]) -> Sequence[float]:
    # A metric that is stored without an interval has none that holds.
    if has_outdated(job, metric) or np.isnan(job.estimate(metric)[1]):
        return _UNKNOWN
    return list(map(float, np.mean([own.get(metric, _UNKNOWN) for own in of_seeds], axis=0)))
