"""Tasks spread over processes, with results in order. A process that dies costs only its task.

The pools of the standard library and of joblib fail or hang as a whole when one process dies.
"""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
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
# A worker with nothing queued waits for us after each task, which is long on a busy machine.
_QUEUED = 8
_GRACE_S = 5


def results_in_order(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    workers: int,
    lost: Callable[[Task, str], Result],
) -> Iterator[Result]:
    """`lost` gives the result of a task whose process died, and is told how that ended."""
    crew: list[_Worker[Task, Result]] = []
    waiting, results, given = deque(range(len(tasks))), dict[int, Result](), 0
    try:
        while given < len(tasks):
            while waiting and waiting[0] < given + _MOST_AHEAD_EACH * workers:
                if len(crew) < workers and all(worker.queue for worker in crew):
                    crew.append(_Worker(work))
                worker = min(crew, key=lambda worker: len(worker.queue))
                # The last tasks go out one by one, so that no worker is left with several.
                if len(worker.queue) >= (_QUEUED if len(waiting) > _QUEUED * workers else 1):
                    break
                worker.begin(waiting[0], tasks[waiting.popleft()])
            # Workers get their next tasks before a result is handed on.
            ready = wait([worker.pipe for worker in crew], 0 if given in results else None)
            for worker in [worker for worker in crew if worker.pipe in ready]:
                try:
                    result = worker.pipe.recv()
                    results[worker.queue.popleft()] = result
                except (EOFError, OSError):
                    crew.remove(worker)
                    how = worker.end()
                    if worker.queue:
                        fatal = worker.queue.popleft()
                        results[fatal] = lost(tasks[fatal], how)
                        waiting = deque(sorted([*worker.queue, *waiting]))
            if not ready:
                yield results.pop(given)
                given += 1
    finally:
        _end_all(crew)


class _Worker(Generic[Task, Result]):
    def __init__(self, work: Callable[[Task], Result]) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        self.queue: deque[int] = deque()
        """The numbers of its tasks, the one in hand first."""
        self.pipe, far_end = context.Pipe()
        # A worker learns that we have gone when this end closes, so no worker may hold a copy.
        register_after_fork(self.pipe, type(self.pipe).close)
        self.process = context.Process(target=_serve, args=(work, far_end))
        self.process.start()
        far_end.close()

    def begin(self, number: int, task: Task) -> None:
        self.queue.append(number)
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


def _end_all(crew: Sequence[_Worker[Any, Any]]) -> None:
    for worker in crew:
        if worker.queue:
            worker.process.terminate()
        worker.pipe.close()
    for worker in crew:
        worker.end()


def _serve(work: Callable[[Task], Result], pipe: "Connection") -> None:
    # Ctrl-C is the parent's to answer. An orderly exit removes the worker's temporary folders.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(work(pipe.recv()))
