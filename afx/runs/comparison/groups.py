"""Which runs are ranked together, and which are seeds of one config and so count as one."""

import math
from dataclasses import replace

import numpy as np

from afx.io.run_format import DATASET_TAGS, Tag
from afx.runs.stored import StoredRun

_SAME_IN_ALL_SEEDS = (Tag.FORMAT_VERSION, Tag.LEAKS, Tag.DATASET, Tag.DATA, Tag.CODE)


def protocol_params(job: StoredRun) -> dict[str, str]:
    """The protocol's params without `train_share`, so that a learning curve ranks as one."""
    return {k: v for k, v in job.options("evaluation").items() if k != "evaluation.train_share"}


def comparison_key(job: StoredRun) -> dict[str, str]:
    """What runs must share to be ranked together."""
    return {
        "data": job.tags[Tag.DATASET] + job.tags.get(Tag.TEST_DATASET, ""),
        "task": repr(sorted(job.options("task").items())),
        "protocol": repr([*sorted(protocol_params(job).items()), job.leaks]),
    }


def group_comparable_runs(jobs: list[StoredRun]) -> list[list[StoredRun]]:
    """Groups runs, the largest group first. A fitted model joins each that was tested as it was."""
    groups: dict[tuple[str, ...], list[StoredRun]] = {}
    for job in sorted(jobs, key=lambda job: not job.is_trained):
        hosts = [group for group in groups.values() if _can_join(job, group[0])]
        for group in hosts or [groups.setdefault(tuple(comparison_key(job).values()), [])]:
            group.append(job)
    return sorted(groups.values(), key=len, reverse=True)


def _can_join(job: StoredRun, host: StoredRun) -> bool:
    """Whether a run that trained nothing was tested as the runs of the host's group were."""
    return (
        not job.is_trained
        and bool(host.protocol and host.protocol.tests_whole_dataset)
        and job.tags[Tag.DATASET] == host.tags[DATASET_TAGS[host.tested_part]]
        and job.options("task") == host.options("task")
        and job.leaks == host.leaks
    )


def group_title(job: StoredRun) -> str:
    """Names the data, the task and the protocol of the group that begins with this run."""
    params = job.params
    tested = f", tested on {params['test_dataset']}" if params["test_dataset"] != "None" else ""
    details = [
        f"{key.split('.')[1]}={value}" for key, value in protocol_params(job).items() if "." in key
    ]
    protocol = " ".join([params["evaluation"], *sorted(details)])
    people = ""
    if "af_subjects" in job.metrics:
        people = "; {subjects:,.0f} subjects, {af_subjects:,.0f} with AF".format_map(job.metrics)
    return f"{params['dataset']}{tested}: {params['task']}, {protocol}{people}"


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
