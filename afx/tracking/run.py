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
from afx.tracking.processes import PROCESS_TAG, this_process

FORMAT_VERSION = 2
CODE_TAG = "afx.code"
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
    """MLflow refuses most punctuation in keys."""
    return re.sub(r"[^\w. -]", "_", name)[:250]


def start_run(client: MlflowClient, experiment_id: str, name: str, tags: Mapping[str, str]) -> Run:
    tags = {
        "afx.format_version": str(FORMAT_VERSION),
        "mlflow.source.name": "afx run",
        PROCESS_TAG: this_process(),
        **tags,
    }
    return Run(client, client.create_run(experiment_id, tags=tags, run_name=name[:250]).info.run_id)


@contextmanager
def ending(run: Run) -> Iterator[Run]:
    try:
        with _sigterm_interrupts():
            yield run
    except BaseException as error:
        killed = not isinstance(error, Exception)
        cause = f"interrupted by {str(error) or 'Ctrl-C'}" if killed else one_line(error)
        # The store may be what failed; the first error is the one to report.
        with suppress(Exception):
            run.end("KILLED" if killed else "FAILED", cause)
            run.client.log_text(run.id, "".join(traceback.format_exception(error)), "error.txt")
        raise
    run.end("FINISHED")


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """Schedulers stop jobs with SIGTERM, which would otherwise leave the run RUNNING.

    Whoever handles it already keeps it: submitit ignores it, to requeue the job on a later signal.
    """

    def interrupt(number: int, frame: Any) -> None:
        raise KeyboardInterrupt("SIGTERM")

    is_handled = signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
    if is_handled or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
