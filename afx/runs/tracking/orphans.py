"""Ending the runs of processes that were killed outright, and so could not do it themselves."""

from contextlib import suppress

from afx.errors import AfxError
from afx.io.run_format import Tag
from afx.io.store.client import MlflowClient, experiments, search
from afx.io.store.errors import store_errors
from afx.io.store.location import is_read_only
from afx.runs.tracking.owners import has_died
from afx.runs.tracking.run import RunWriter

KILLED_OUTRIGHT = "its process was killed"


def close_dead_runs(client: MlflowClient) -> None:
    """Marks as KILLED the runs whose process has died, which is known only on this machine."""
    if is_read_only(client.tracking_uri):
        return
    # Someone who may read a shared server may not be allowed to change it.
    with suppress(AfxError), store_errors(client.tracking_uri):
        for run in search(client, experiments(client).values(), "attributes.status = 'RUNNING'"):
            if (process := run.data.tags.get(Tag.PROCESS)) and has_died(process):
                RunWriter(client, run.info.run_id).end("KILLED", KILLED_OUTRIGHT)
