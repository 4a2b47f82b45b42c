"""Spreading extraction over a Dask cluster whose workers see the same files."""

import sys
from collections import deque
from collections.abc import Iterator
from typing import Any

from afx.errors import AfxError, one_line
from afx.extraction.work import Work, attempt_all
from afx.extraction.workers import Outcome
from afx.plugin.registry import how_to_install

_TASKS = 500
_IN_FLIGHT = 256


def attempt_on_cluster(works: list[Work], wait: bool, address: str) -> Iterator[Outcome]:
    """Outcomes in the order of `works`. The scheduler redoes the tasks of a worker that dies."""
    if not works:
        return
    try:
        from distributed import Client, KilledWorker
    except ModuleNotFoundError:
        raise AfxError(f"cluster={address} {how_to_install('distributed')}") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AfxError(f"cannot reach a Dask scheduler at {address} ({one_line(error)})") from None
    size = -(-len(works) // _TASKS)
    with client:
        if not client.nthreads():
            print(f"waiting for a worker to join {address}", file=sys.stderr)
        pending: deque[Any] = deque()
        try:
            for first in range(0, len(works), size):
                pending.append(
                    client.submit(attempt_all, _Task(works[first : first + size]), wait, pure=False)
                )
                if len(pending) > _IN_FLIGHT:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        except KilledWorker as error:
            raise AfxError(
                f"a record keeps killing the cluster's workers: {one_line(error)}"
            ) from None


class _Task:
    """Opaque to Dask, which would take a list of dataclasses apart to look for its own objects."""

    def __init__(self, works: list[Work]) -> None:
        self.works = works

    def __iter__(self) -> Iterator[Work]:
        return iter(self.works)
