"""A sweep's parent run, under which MLflow's UI groups its jobs."""

from mlflow import MlflowClient
from mlflow.entities import Run as StoredRun

from afx.runs.tracking.orphans import KILLED_OUTRIGHT, close_dead_runs
from afx.runs.tracking.owners import PROCESS_TAG, has_died, this_process
from afx.runs.tracking.run import CAUSE_TAG, Run, start_run
from afx.runs.tracking.store import experiments, search

SWEEP_TAG = "afx.sweep"
PARENT_TAG = "mlflow.parentRunId"


def open_sweep(client: MlflowClient, experiment_id: str, key: str, name: str) -> Run:
    """A new parent run or, if the last sweep with this key did not finish, that one again."""
    close_dead_runs(client)
    earlier = search(client, [experiment_id], f"tags.`{SWEEP_TAG}` = '{key}'")[:1]
    if not earlier or earlier[0].info.status == "FINISHED" or _is_running(earlier[0]):
        return start_run(client, experiment_id, name, {SWEEP_TAG: key})
    sweep = Run(client, earlier[0].info.run_id)
    sweep.set_tags({PROCESS_TAG: this_process()})
    if CAUSE_TAG in earlier[0].data.tags:
        client.delete_tag(sweep.id, CAUSE_TAG)
    client.update_run(sweep.id, "RUNNING")
    for job in jobs_of(sweep, "and attributes.status = 'RUNNING'"):
        if not _is_running(job):
            Run(client, job.info.run_id).end("KILLED", KILLED_OUTRIGHT)
    return sweep


def jobs_of(sweep: Run, condition: str = "") -> list[StoredRun]:
    # In every experiment, since a sweep may vary tracking.experiment too.
    everywhere = experiments(sweep.client).values()
    return search(sweep.client, everywhere, f"tags.`{PARENT_TAG}` = '{sweep.id}' {condition}")


def close_lost_jobs(sweep: Run) -> None:
    """For when all its jobs have ended, which of those on other machines only a launcher knows."""
    for job in jobs_of(sweep, "and attributes.status = 'RUNNING'"):
        Run(sweep.client, job.info.run_id).end("KILLED", KILLED_OUTRIGHT)


def _is_running(run: StoredRun) -> bool:
    process = run.data.tags.get(PROCESS_TAG)
    return run.info.status == "RUNNING" and process is not None and not has_died(process)
