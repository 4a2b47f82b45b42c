"""Finding finished runs: by their ids, by their sweep, or all those of an MLflow experiment."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from afx.errors import AfxError, unknown
from afx.io.run_format import FORMAT_VERSION, Tag
from afx.io.store.client import (
    MlflowClient,
    Run,
    all_runs,
    experiments,
    find_stored_run,
    find_stored_runs,
    open_store,
    search,
)
from afx.io.store.location import require_existing, tracking_uri
from afx.runs.stored import StoredRun
from afx.runs.tracking.run import close_dead_runs


def open_existing_store() -> MlflowClient:
    """Opens the store for a command that only reads, and ends the runs of killed processes."""
    require_existing(tracking_uri())
    client = open_store(tracking_uri())
    close_dead_runs(client)
    return client


def find_run(name: str) -> StoredRun:
    """The finished run whose id is `name` or begins with it. `runs:/` may stand before it."""
    client = open_existing_store()
    return _one_job(client, find_stored_run(client, name))


def _one_job(client: MlflowClient, run: Run) -> StoredRun:
    run_id = run.info.run_id
    if Tag.SWEEP in run.data.tags:
        raise AfxError(f"run {run_id} is a whole sweep; `afx compare {run_id[:8]}` lists its jobs")
    if reason := _why_unreadable(run):
        raise AfxError(f"run {run_id} is {reason}, so this afx cannot open it")
    return StoredRun.of(client, run)


class FoundRuns(NamedTuple):
    """The finished runs that were asked for, oldest first."""

    jobs: list[StoredRun]
    notes: Sequence[str] = ()
    """A line on each kind of run that was passed over."""
    unnamed_rivals: Sequence[StoredRun] = ()
    """Where single jobs of a sweep were named, its other jobs."""
    baseline_id: str | None = None
    """The one among them that the others are to be tested against."""


def load_runs(experiment: str) -> FoundRuns:
    """Loads the runs of an MLflow experiment."""
    client = open_existing_store()
    ids = experiments(client)
    if experiment not in ids:
        raise unknown("MLflow experiment", experiment, set(ids) - {"Default"})
    jobs, notes = _finished_jobs(client, search(client, [ids[experiment]]))
    if not jobs:
        raise AfxError(f"the MLflow experiment '{experiment}' has no finished runs")
    return FoundRuns(jobs, notes)


def load_named_runs(names: Sequence[str]) -> FoundRuns:
    """Loads the runs of these ids. A sweep stands for its jobs."""
    client = open_existing_store()
    named = find_stored_runs(client, names)
    sweeps = {run.info.run_id for run in named if Tag.SWEEP in run.data.tags}
    jobs = [_one_job(client, run) for run in named if run.info.run_id not in sweeps]
    notes: list[str] = []
    rivals: list[StoredRun] = []
    for sweep_id in sorted(sweeps | {job.sweep_id for job in jobs if job.sweep_id}):
        children = all_runs(client, f"tags.`{Tag.PARENT}` = '{sweep_id}'")
        own, passed_over = _finished_jobs(client, children)
        if sweep_id in sweeps:
            jobs, notes = jobs + own, notes + passed_over
        else:
            rivals += own
    if not jobs:
        raise AfxError(f"the sweep {min(sweeps)[:8]} has no finished jobs")
    by_id = {job.id: job for job in sorted(jobs, key=lambda job: job.started_ms)}
    return FoundRuns(list(by_id.values()), notes, [job for job in rivals if job.id not in by_id])


def _finished_jobs(client: MlflowClient, runs: list[Run]) -> tuple[list[StoredRun], list[str]]:
    """Keeps the runs that can be compared. They come newest first, and are given oldest first."""
    kept, passed_over, newest = [], Counter[str](), dict[str, object]()
    for run in (run for run in runs if Tag.SWEEP not in run.data.tags):
        if why := _why_unreadable(run):
            passed_over[why] += 1
            continue
        job = StoredRun.of(client, run)
        config = repr([job.sweep_id, job.given_name, sorted(job.params.items())])
        made_from = [job.tags.get(tag) for tag in (Tag.DATASET, Tag.DATA, Tag.CODE)]
        if job.sweep_id and newest.setdefault(config, made_from) != made_from:
            passed_over["replaced when their sweep was resumed with other data or code"] += 1
        else:
            kept.append(job)
    notes = [f"Left out, as {why}: {count} of the runs" for why, count in passed_over.items()]
    return kept[::-1], notes


def _why_unreadable(run: Run) -> str | None:
    tags = run.data.tags
    if int(tags.get(Tag.FORMAT_VERSION, 0)) > FORMAT_VERSION:
        return "made by a newer afx"
    if run.info.status != "FINISHED":
        return str(run.info.status)
    return None if Tag.LEAKS in tags else "not made by afx run"
