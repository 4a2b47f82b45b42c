"""Which runs can be ranked together."""

from afx.runs.comparison.finished import FinishedJob

# These test every record once, on a model that has not seen it, as a fitted model is tested.
_TESTING_ALL = ("subject_cv", "group_cv", "cross_dataset")


def protocol_of(job: FinishedJob) -> dict[str, str]:
    """Without the share that was trained on, so that a learning curve's runs rank together."""
    return {k: v for k, v in job.options("evaluation").items() if k != "evaluation.train_share"}


def comparison_key(job: FinishedJob) -> dict[str, str]:
    """What runs must share to be ranked together."""
    return {
        "data": job.tags["afx.dataset_digest"] + job.tags.get("afx.test_dataset_digest", ""),
        "task": repr(sorted(job.options("task").items())),
        "protocol": repr([*sorted(protocol_of(job).items()), job.leaks]),
    }


def group_comparable_runs(jobs: list[FinishedJob]) -> list[list[FinishedJob]]:
    """The largest group first. A fitted model joins each group that was tested as it was."""
    groups: dict[tuple[str, ...], list[FinishedJob]] = {}
    for job in sorted(jobs, key=lambda job: job.is_fitted):
        hosts = [group for group in groups.values() if _can_join(job, group[0])]
        for group in hosts or [groups.setdefault(tuple(comparison_key(job).values()), [])]:
            group.append(job)
    return sorted(groups.values(), key=len, reverse=True)


def _can_join(job: FinishedJob, host: FinishedJob) -> bool:
    tested = host.tags.get("afx.test_dataset_digest", host.tags["afx.dataset_digest"])
    return (
        job.is_fitted
        and host.params["evaluation"] in _TESTING_ALL
        and job.tags["afx.dataset_digest"] == tested
        and job.options("task") == host.options("task")
        and job.leaks == host.leaks
    )
