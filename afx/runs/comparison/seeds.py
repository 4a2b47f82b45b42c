"""Runs that differ only in their seed, as one."""

import math
from dataclasses import replace

import numpy as np

from afx.runs.comparison.finished import FinishedJob
from afx.runs.tracking.run import CODE_TAG

_SAME_IN_ALL_SEEDS = ("afx.format_version", "afx.leaks", "afx.dataset_digest", CODE_TAG)


def join_seeds(jobs: list[FinishedJob]) -> list[FinishedJob]:
    """A seed that comes again starts a new row, since it is a run done again and no new draw."""
    families: dict[str, list[list[FinishedJob]]] = {}
    for job in jobs:
        params = {key: value for key, value in job.params.items() if key != "seed"}
        key = repr(
            [
                sorted(params.items()),
                job.given_name,
                [job.tags.get(tag) for tag in _SAME_IN_ALL_SEEDS],
            ]
        )
        rows = families.setdefault(key, [])
        if not rows or job.params["seed"] in {other.params["seed"] for other in rows[-1]}:
            rows.append([])
        rows[-1].append(job)
    return [_joined(row) for rows in families.values() for row in rows]


def _joined(jobs: list[FinishedJob]) -> FinishedJob:
    """Each figure, and each limit of its interval, is the mean over the seeds that define it."""
    if len(jobs) == 1:
        return jobs[0]
    jobs = sorted(jobs, key=lambda job: int(job.params["seed"]))
    metrics = {}
    for name in jobs[0].metrics:
        values = [v for job in jobs if not math.isnan(v := job.metrics.get(name, math.nan))]
        metrics[name] = float(np.mean(values)) if values else math.nan
    first = jobs[0]
    params = first.params | {"seed": ",".join(job.params["seed"] for job in jobs)}
    name = first.method if "seed=" in first.name else first.name
    return replace(first, name=name, params=params, metrics=metrics, repeats=tuple(jobs))


def spread(job: FinishedJob, metric: str) -> float:
    """The standard deviation over its seeds; NaN for a single one."""
    values = np.array([run.metrics.get(metric, math.nan) for run in job.runs])
    values = values[~np.isnan(values)]
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan
