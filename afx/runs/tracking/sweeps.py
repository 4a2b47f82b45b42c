"""A sweep's parent run, under which MLflow's UI groups its jobs."""

from mlflow import MlflowClient
from mlflow.entities import Run

from afx.io.run_format import Tag
from afx.io.store.client import all_runs, search
from afx.runs.tracking.run import (
    KILLED_OUTRIGHT,
    RunWriter,
    close_dead_runs,
    has_died,
    start_run,
    this_process,
)


def open_sweep(client: MlflowClient, experiment_id: str, key: str, name: str) -> RunWriter:
    """A new parent run or, if the last sweep with this key did not finish, that one again."""
    close_dead_runs(client)
    earlier = search(client, [experiment_id], f"tags.`{Tag.SWEEP}` = '{key}'")[:1]
    if not earlier or earlier[0].info.status == "FINISHED" or _is_running(earlier[0]):
        return start_run(client, experiment_id, name, {Tag.SWEEP: key})
    sweep = RunWriter(client, earlier[0].info.run_id)
    sweep.set_tags({Tag.PROCESS: this_process()})
    if Tag.ERROR in earlier[0].data.tags:
        client.delete_tag(sweep.id, Tag.ERROR)
    client.update_run(sweep.id, "RUNNING")
    close_lost_jobs(sweep, spare_living=True)
    return sweep


def close_lost_jobs(sweep: RunWriter, spare_living: bool = False) -> None:
    """Ends the runs that a sweep's jobs left RUNNING, as those of another machine may be."""
    # In every experiment, since a sweep may vary tracking.experiment too.
    condition = f"tags.`{Tag.PARENT}` = '{sweep.id}' and attributes.status = 'RUNNING'"
    for job in all_runs(sweep.client, condition):
        if not (spare_living and _is_running(job)):
            RunWriter(sweep.client, job.info.run_id).end("KILLED", KILLED_OUTRIGHT)


def _is_running(run: Run) -> bool:
    process = run.data.tags.get(Tag.PROCESS)
    return run.info.status == "RUNNING" and process is not None and not has_died(process)
