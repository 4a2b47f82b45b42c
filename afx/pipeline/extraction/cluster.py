"""Spreading extraction over a Dask cluster whose workers see the same files."""

import logging
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from afx.errors import AfxError, one_line
from afx.pipeline.extraction.task import ExtractionTask, extract_in_worker
from afx.pipeline.extraction.workers import TaskResult
from afx.plugin.registry import how_to_install

_BATCHES = 500
_IN_FLIGHT = 256
_CONNECT_S = 10
# Tornado runs Dask's event loop, and reports each task that meets a closed connection.
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")


def extract_on_cluster(
    tasks: list[ExtractionTask], wait: bool, address: str
) -> Iterator[TaskResult]:
    """Yields the tasks' results in order. The scheduler redoes those of a worker that dies."""
    if not tasks:
        return
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ModuleNotFoundError:
        raise AfxError(f"cluster={address} {how_to_install('distributed')}") from None
    with _dask_quiet():
        try:
            client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise AfxError(
                f"cannot reach a Dask scheduler at {address} ({one_line(error)})"
            ) from None
        with client:
            try:
                if not client.nthreads():
                    print(f"waiting for a worker to join {address}", file=sys.stderr)
                yield from _outcomes(client, tasks, wait)
            except KilledWorker as error:
                raise AfxError(
                    f"a record keeps killing the cluster's workers: {one_line(error)}"
                ) from None
            except Exception as error:
                lost = isinstance(error, CancelledError | CommClosedError)
                if client.status == "running" and not lost:
                    raise
                raise AfxError(
                    f"lost the Dask scheduler at {address}; run again once it is back, or without "
                    "cluster=, and the finished records are not redone"
                ) from error


def _outcomes(client: Any, tasks: list[ExtractionTask], wait: bool) -> Iterator[TaskResult]:
    size = -(-len(tasks) // _BATCHES)
    pending: deque[Any] = deque()
    for first in range(0, len(tasks), size):
        batch = _TaskBatch(tasks[first : first + size])
        pending.append(client.submit(extract_in_worker, batch, wait, pure=False))
        if len(pending) > _IN_FLIGHT:
            yield from pending.popleft().result()
    while pending:
        yield from pending.popleft().result()


@contextmanager
def _dask_quiet() -> Iterator[None]:
    """Silences Dask, which logs tracebacks of the faults that it also raises."""
    loggers = [logging.getLogger(name) for name in _DASK_LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


class _TaskBatch:
    """A list of tasks in a wrapper, since Dask would take plain dataclasses apart."""

    def __init__(self, tasks: list[ExtractionTask]) -> None:
        self.tasks = tasks

    def __iter__(self) -> Iterator[ExtractionTask]:
        return iter(self.tasks)
