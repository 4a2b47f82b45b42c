"""Tasks spread over processes, with results in order. A process that dies costs only its task.

The pools of the standard library and of joblib fail or hang as a whole when one process dies.
"""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.util import register_after_fork
from typing import Any, Generic, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

FORKS = sys.platform == "linux"
"""A forked worker starts at once, with all that is loaded. Other systems cannot fork safely."""

# So that the results which wait behind a slow task cannot fill the memory.
_MOST_AHEAD_EACH = 200
_GRACE_S = 5


def results_in_order(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    workers: int,
    lost: Callable[[Task, str], Result],
) -> Iterator[Result]:
    """`lost` gives the result of a task whose process died, and is told how that ended."""
    idle: list[_Worker[Task, Result]] = []
    busy: dict[Any, tuple[_Worker[Task, Result], int]] = {}
    results: dict[int, Result] = {}
    begun = given = 0
    try:
        while given < len(tasks):
            horizon = min(len(tasks), given + _MOST_AHEAD_EACH * workers)
            while begun < horizon and len(busy) < workers:
                worker = _first_alive(idle) or _Worker(work)
                busy[worker.pipe] = worker, begun
                worker.begin(tasks[begun])
                begun += 1
            # A finished worker gets its next task before a result is handed on.
            finished = wait(list(busy), timeout=0 if given in results else None)
            for pipe in finished:
                worker, number = busy.pop(pipe)
                try:
                    results[number] = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    results[number] = lost(tasks[number], worker.end())
            if not finished:
                yield results.pop(given)
                given += 1
    finally:
        _end_all(idle, [worker for worker, _ in busy.values()])


class _Worker(Generic[Task, Result]):
    def __init__(self, work: Callable[[Task], Result]) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        self.pipe, far_end = context.Pipe()
        # A worker learns that we have gone when this end closes, so no worker may hold a copy.
        register_after_fork(self.pipe, type(self.pipe).close)
        self.process = context.Process(target=_serve, args=(work, far_end))
        self.process.start()
        far_end.close()

    def begin(self, task: Task) -> None:
        with suppress(OSError):  # A death shows when the result is read.
            self.pipe.send(task)

    def end(self) -> str:
        """Waits for the process, and says how it ended."""
        self.pipe.close()
        self.process.join(_GRACE_S)
        self.process.kill()
        self.process.join()
        code = self.process.exitcode
        return f"{signal.strsignal(-code)}".lower() if code < 0 else f"exit status {code}"


def _first_alive(idle: list[_Worker[Task, Result]]) -> _Worker[Task, Result] | None:
    """One that died while it waited must not be held against the next task."""
    while idle:
        if (worker := idle.pop()).process.is_alive():
            return worker
        worker.end()
    return None


def _end_all(idle: Iterable[_Worker[Any, Any]], busy: Sequence[_Worker[Any, Any]]) -> None:
    for worker in busy:
        worker.process.terminate()
    workers = [*idle, *busy]
    for worker in workers:
        worker.pipe.close()
    for worker in workers:
        worker.end()


def _serve(work: Callable[[Task], Result], pipe: "Connection") -> None:
    # Ctrl-C is the parent's to answer. An orderly exit removes the worker's temporary folders.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(work(pipe.recv()))
