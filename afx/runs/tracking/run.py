"""One MLflow run, which ends as FINISHED, FAILED or KILLED whatever happens."""

import re
import signal
import socket
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import psutil
from mlflow.entities import Metric, Param, RunTag

from afx.errors import AfxError, one_line
from afx.io.run_format import CURVES_SECTION, FORMAT_VERSION, Artifact, Tag
from afx.io.store.client import MlflowClient, experiments, search
from afx.io.store.errors import store_errors
from afx.io.store.location import ServerUnreachable, is_read_only, require_reachable
from afx.processes import interrupt

_LONGEST_VALUE = 5000
KILLED_OUTRIGHT = "its process was killed"


@dataclass(frozen=True)
class RunWriter:
    """A run that is being written, with MLflow's limits on keys and values taken care of."""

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
            self.set_tags({Tag.ERROR: cause})
        self.client.set_terminated(self.id, status)


def _key(name: str) -> str:
    """A name as a key that MLflow takes: without most punctuation, and without stray slashes."""
    section = CURVES_SECTION if name.startswith(CURVES_SECTION) else ""
    return section + re.sub(r"[^\w. -]", "_", name.removeprefix(section))[: 250 - len(section)]


def start_run(
    client: MlflowClient, experiment_id: str, name: str, tags: Mapping[str, str]
) -> RunWriter:
    tags = {
        Tag.FORMAT_VERSION: str(FORMAT_VERSION),
        Tag.SOURCE: "afx run",
        Tag.PROCESS: this_process(),
        **tags,
    }
    with store_errors(client.tracking_uri):
        created = client.create_run(experiment_id, tags=tags, run_name=name[:250])
    return RunWriter(client, created.info.run_id)


@contextmanager
def end_on_exit(run: RunWriter) -> Iterator[RunWriter]:
    """Ends the run when the block ends, with the status and the cause that fit."""
    try:
        with _sigterm_interrupts(), store_errors(run.client.tracking_uri):
            yield run
    except BaseException as error:
        killed = not isinstance(error, Exception)
        cause = f"interrupted by {str(error) or 'Ctrl-C'}" if killed else one_line(error)
        if isinstance(error, ServerUnreachable):
            raise
        # The store may be what failed; the first error is the one to report.
        with suppress(Exception):
            require_reachable(run.client.tracking_uri)
            run.end("KILLED" if killed else "FAILED", cause)
            run.client.log_text(run.id, "".join(traceback.format_exception(error)), Artifact.ERROR)
        raise
    with store_errors(run.client.tracking_uri):
        run.end("FINISHED")


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """Makes SIGTERM, by which schedulers stop jobs, act as Ctrl-C, so that the run is ended.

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


def this_process() -> str:
    process = psutil.Process()
    return f"{socket.gethostname()} {process.pid} {process.create_time():.0f}"


def has_died(process: str) -> bool:
    """Whether a process of this machine has ended. Of another machine's nothing is known."""
    host, pid, created = process.rsplit(" ", 2)
    if host != socket.gethostname():
        return False
    try:
        found = psutil.Process(int(pid))
        return bool(
            found.status() == psutil.STATUS_ZOMBIE or abs(found.create_time() - int(created)) > 5
        )
    except psutil.NoSuchProcess:
        return True


def close_dead_runs(client: MlflowClient) -> None:
    """Marks as KILLED the runs whose process has died, which is known only on this machine."""
    if is_read_only(client.tracking_uri):
        return
    # Someone who may read a shared server may not be allowed to change it.
    with suppress(AfxError), store_errors(client.tracking_uri):
        for run in search(client, experiments(client).values(), "attributes.status = 'RUNNING'"):
            if (process := run.data.tags.get(Tag.PROCESS)) and has_died(process):
                RunWriter(client, run.info.run_id).end("KILLED", KILLED_OUTRIGHT)
