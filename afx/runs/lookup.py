"""Finding finished runs: one by its id, or all those of an MLflow experiment."""

from collections import Counter

from afx.errors import AfxError, unknown
from afx.io.run_format import FORMAT_VERSION, Tag
from afx.io.store.client import MlflowClient, Run, experiments, find_stored_run, open_store, search
from afx.io.store.location import require_existing, tracking_uri
from afx.runs.stored import StoredRun
from afx.runs.tracking.orphans import close_dead_runs


def open_existing_store() -> MlflowClient:
    """Opens the store for a command that only reads, and ends the runs of killed processes."""
    require_existing(tracking_uri())
    client = open_store(tracking_uri())
    close_dead_runs(client)
    return client


def find_run(name: str) -> StoredRun:
    """The finished run whose id is `name` or begins with it. `runs:/` may stand before it."""
    client = open_existing_store()
    run = find_stored_run(client, name)
    if Tag.SWEEP in run.data.tags:
        raise AfxError(f"run {run.info.run_id} is a whole sweep; `afx compare` lists its jobs")
    if reason := _why_unreadable(run):
        raise AfxError(f"run {run.info.run_id} is {reason}, so this afx cannot open it")
    return StoredRun.of(client, run)


def load_runs(experiment: str) -> tuple[list[StoredRun], list[str]]:
    """An experiment's finished runs, oldest first, and a line on each kind that was passed over."""
    client = open_existing_store()
    ids = experiments(client)
    if experiment not in ids:
        raise unknown("MLflow experiment", experiment, set(ids) - {"Default"})
    jobs = [it for it in search(client, [ids[experiment]])[::-1] if Tag.SWEEP not in it.data.tags]
    runs = [StoredRun.of(client, job) for job in jobs if not _why_unreadable(job)]
    if not runs:
        raise AfxError(f"the MLflow experiment '{experiment}' has no finished runs")
    passed_over = Counter(filter(None, map(_why_unreadable, jobs)))
    return runs, [f"Left out, as {why}: {count} of the runs" for why, count in passed_over.items()]


def _why_unreadable(run: Run) -> str | None:
    tags = run.data.tags
    if int(tags.get(Tag.FORMAT_VERSION, 0)) > FORMAT_VERSION:
        return "made by a newer afx"
    if run.info.status != "FINISHED":
        return str(run.info.status)
    return None if Tag.LEAKS in tags else "not made by afx run"
