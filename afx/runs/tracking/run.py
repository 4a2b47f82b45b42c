"""One MLflow run, which ends as FINISHED, FAILED or KILLED whatever happens."""

import re
import signal
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag

from afx.errors import one_line
from afx.processes import interrupt
from afx.runs.tracking.failures import store_errors
from afx.runs.tracking.location import require_reachable
from afx.runs.tracking.owners import PROCESS_TAG, this_process

FORMAT_VERSION = 3
CHANGES_TAG = "afx.changes"
CODE_TAG = "afx.code"
CURVES_SECTION = "training/"
"""MLflow's UI gives the charts whose names begin alike, up to a slash, a section of their own."""
CAUSE_TAG = "afx.error"

_LONGEST_VALUE = 5000


@dataclass(frozen=True)
class Run:
    client: MlflowClient
    id: str

    def log_params(self, params: Mapping[str, Any]) -> None:
        entries = [Param(_key(name), str(value)[:_LONGEST_VALUE]) for name, value in params.items()]
        self.client.log_batch(self.id, params=entries)

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        now = int(time.time() * 1000)
        entries = [Metric(_key(name), float(value), now, step) for name, value in metrics.items()]
        self.client.log_batch(self.id, metrics=entries)

    def set_tags(self, tags: Mapping[str, str]) -> None:
        entries = [RunTag(name, value[:_LONGEST_VALUE]) for name, value in tags.items()]
        self.client.log_batch(self.id, tags=entries)

    def end(self, status: str, cause: str | None = None) -> None:
        if cause:
            self.set_tags({CAUSE_TAG: cause})
        self.client.set_terminated(self.id, status)


def _key(name: str) -> str:
    """MLflow refuses most punctuation in keys, and slashes wherever they make an odd path."""
    section = CURVES_SECTION if name.startswith(CURVES_SECTION) else ""
    return section + re.sub(r"[^\w. -]", "_", name.removeprefix(section))[: 250 - len(section)]


def start_run(client: MlflowClient, experiment_id: str, name: str, tags: Mapping[str, str]) -> Run:
    tags = {
        "afx.format_version": str(FORMAT_VERSION),
        "mlflow.source.name": "afx run",
        PROCESS_TAG: this_process(),
        **tags,
    }
    with store_errors(client.tracking_uri):
        created = client.create_run(experiment_id, tags=tags, run_name=name[:250])
    return Run(client, created.info.run_id)


@contextmanager
def end_on_exit(run: Run) -> Iterator[Run]:
    try:
        with _sigterm_interrupts(), store_errors(run.client.tracking_uri):
            yield run
    except BaseException as error:
        killed = not isinstance(error, Exception)
        cause = f"interrupted by {str(error) or 'Ctrl-C'}" if killed else one_line(error)
        # The store may be what failed; the first error is the one to report.
        with suppress(Exception):
            require_reachable(run.client.tracking_uri)
            run.end("KILLED" if killed else "FAILED", cause)
            run.client.log_text(run.id, "".join(traceback.format_exception(error)), "error.txt")
        raise
    with store_errors(run.client.tracking_uri):
        run.end("FINISHED")


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """Schedulers stop jobs with SIGTERM, which would otherwise leave the run RUNNING.

    Whoever handles it already keeps it: submitit ignores it, to requeue the job on a later signal.
    """

    is_handled = signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
    if is_handled or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
