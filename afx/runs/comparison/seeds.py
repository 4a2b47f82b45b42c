"""Runs that differ only in their seed, as one."""

import math
from dataclasses import replace

import numpy as np

from afx.io.run_format import Tag
from afx.runs.stored import StoredRun

_SAME_IN_ALL_SEEDS = (Tag.FORMAT_VERSION, Tag.LEAKS, Tag.DATASET, Tag.DATA, Tag.CODE)


def join_seeds(jobs: list[StoredRun]) -> list[StoredRun]:
    """Joins the runs of one config. A repeated seed is no new draw, and starts a new row."""
    families: dict[str, list[list[StoredRun]]] = {}
    for job in jobs:
        params = {key: value for key, value in job.params.items() if key != "seed"}
        tags = [job.tags.get(tag) for tag in _SAME_IN_ALL_SEEDS]
        key = repr([sorted(params.items()), job.given_name, tags])
        rows = families.setdefault(key, [])
        if not rows or job.params["seed"] in {other.params["seed"] for other in rows[-1]}:
            rows.append([])
        rows[-1].append(job)
    return [mean_run(row) for rows in families.values() for row in rows]


def mean_run(jobs: list[StoredRun]) -> StoredRun:
    """One run whose metrics, and their limits, are the means over the seeds that define them."""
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


def spread(job: StoredRun, metric: str) -> float:
    """A metric's standard deviation over a run's seeds, or NaN for a single seed."""
    values = np.array([run.metrics.get(metric, math.nan) for run in job.runs])
    values = values[~np.isnan(values)]
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan
