"""Which runs can be ranked together."""

from afx.io.run_format import DATASET_TAGS, Tag
from afx.runs.stored import StoredRun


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
