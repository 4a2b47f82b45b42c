"""Ending the runs of processes that were killed outright, and so could not do it themselves."""

from contextlib import suppress

from afx.errors import AfxError
from afx.runs.tracking.failures import store_errors
from afx.runs.tracking.location import is_read_only
from afx.runs.tracking.owners import PROCESS_TAG, has_died
from afx.runs.tracking.run import Run
from afx.runs.tracking.store import MlflowClient, experiments, search

KILLED_OUTRIGHT = "its process was killed"


def close_dead_runs(client: MlflowClient) -> None:
    """Only of this machine's processes is it known whether they still exist."""
    if is_read_only(client.tracking_uri):
        return
    # Someone who may read a shared server may not be allowed to change it.
    with suppress(AfxError), store_errors(client.tracking_uri):
        for run in search(client, experiments(client).values(), "attributes.status = 'RUNNING'"):
            if (process := run.data.tags.get(PROCESS_TAG)) and has_died(process):
                Run(client, run.info.run_id).end("KILLED", KILLED_OUTRIGHT)
