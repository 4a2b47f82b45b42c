"""Tasks spread over processes, with results in order. A process that dies costs only its task.

The pools of the standard library and of joblib fail or hang as a whole when one process dies.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.util import register_after_fork
from typing import Any, Generic, NoReturn, Self, TypeVar

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

CAN_FORK = sys.platform == "linux"
"""A forked worker starts at once, with all that is loaded. Other systems cannot fork safely."""

# So that the results which wait behind a slow task cannot fill the memory.
_MOST_AHEAD_EACH = 200
# For a worker to remove its temporary folders and end its run.
_GRACE_S = 5
_WATCH_EVERY_S = 0.5


@dataclass(frozen=True)
class LostTask:
    """The placeholder for the result of a task whose process died or ran out of time."""

    cause: str


@dataclass
class Pool(Generic[TaskT, ResultT]):
    """A pool of worker processes, for use in a `with` block.

    Workers start when they are needed, and stay until the block ends.
    """

    work: Callable[[TaskT], ResultT]
    """The function that workers call on each task. It must catch its own errors."""
    size: int
    fork: bool = False
    """Whether to fork: only for a caller that holds no database, and has started no threads."""
    queued: int = 1
    """Tasks that a worker may hold, so that it need not wait between short ones."""
    timeout_s: float | None = None
    environment: dict[str, str] | None = None
    """Further variables for workers that are not forked."""

    def __enter__(self) -> Self:
        self._workers: list[_Worker] = []
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.dismiss()
        for worker in self._workers:
            worker.end()

    def results(self, tasks: Sequence[TaskT]) -> Iterator[ResultT | LostTask]:
        waiting, done = deque(range(len(tasks))), dict[int, Any]()
        for turn in range(len(tasks)):
            while True:
                # Workers get their next tasks before a result is handed on.
                self._hand_out(tasks, waiting, turn + _MOST_AHEAD_EACH * self.size)
                if turn in done:
                    break
                self._collect(waiting, done)
            yield done.pop(turn)

    def _hand_out(self, tasks: Sequence[TaskT], waiting: deque[int], limit: int) -> None:
        while waiting and waiting[0] < limit:
            if len(self._workers) < self.size and all(worker.queue for worker in self._workers):
                self._workers.append(_Worker(self.work, self.fork, self.environment))
            worker = min(self._workers, key=lambda worker: len(worker.queue))
            # The last tasks go out one by one, so that no worker is left with several.
            room = self.queued if len(waiting) > self.queued * self.size else 1
            if len(worker.queue) >= room:
                return
            number = waiting.popleft()
            worker.begin(number, tasks[number])

    def _collect(self, waiting: deque[int], done: dict[int, Any]) -> None:
        ready = wait([worker.pipe for worker in self._workers], self.timeout_s and _WATCH_EVERY_S)
        for worker in list(self._workers):
            if worker.pipe in ready:
                try:
                    done.update(worker.receive())
                    continue
                except (EOFError, OSError):
                    cause = f"its process died ({worker.end()}), perhaps for lack of memory"
            elif self.timeout_s and worker.busy_s > self.timeout_s:
                worker.dismiss()
                worker.end()
                cause = f"it took longer than the limit of {self.timeout_s:g} s"
            else:
                continue
            self._workers.remove(worker)
            if worker.queue:
                done[worker.queue.popleft()] = LostTask(cause)
                waiting.extendleft(reversed(worker.queue))


class _Worker:
    """One worker process, with its pipe and its queue of tasks."""

    def __init__(
        self, work: Callable[[Any], Any], fork: bool, environment: dict[str, str] | None
    ) -> None:
        self.queue: deque[int] = deque()
        """The numbers of its tasks, the one in hand first."""
        self._since_s = 0.0
        self.pipe, far_end = multiprocessing.Pipe()
        # A worker learns that we have gone when this end closes, so no worker may hold a copy.
        register_after_fork(self.pipe, type(self.pipe).close)
        self.process = _process(work, far_end, fork, environment)
        self.process.start()
        far_end.close()

    @property
    def busy_s(self) -> float:
        return time.monotonic() - self._since_s if self.queue else 0.0

    def begin(self, number: int, task: object) -> None:
        if not self.queue:
            self._since_s = time.monotonic()
        self.queue.append(number)
        with suppress(OSError):  # A death shows when the result is read.
            self.pipe.send(task)

    def receive(self) -> dict[int, Any]:
        result = self.pipe.recv()
        self._since_s = time.monotonic()
        return {self.queue.popleft(): result}

    def dismiss(self) -> None:
        if self.queue:
            self.process.terminate()
        self.pipe.close()

    def end(self) -> str:
        """Waits for the process, and says how it ended."""
        self.pipe.close()
        self.process.join(_GRACE_S)
        if self.process.is_alive():
            os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            self.process.join()
        code = self.process.exitcode
        return f"{signal.strsignal(-code)}".lower() if code < 0 else f"exit status {code}"


def _process(
    work: Callable[[Any], Any], pipe: "Connection", fork: bool, environment: dict[str, str] | None
) -> Any:
    if fork and CAN_FORK:
        context = multiprocessing.get_context("fork")
        return context.Process(target=_serve, args=(work, pipe, os.getpid()))
    import cloudpickle
    from joblib.externals.loky.backend.process import LokyProcess

    # Unlike Python's own, this does not run the caller's script again in the new process.
    arguments = cloudpickle.dumps(work), pipe, os.getpid()
    return LokyProcess(target=_serve, args=arguments, env=environment)


def _serve(work: Callable[[Any], Any] | bytes, pipe: "Connection", parent: int) -> None:
    # Ctrl-C is the parent's to answer. An orderly exit removes the worker's temporary folders.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, interrupt)
    end_with_parent(parent)
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        do = pickle.loads(work) if isinstance(work, bytes) else work
        while True:
            pipe.send(do(pipe.recv()))


def interrupt(number: int, frame: object) -> NoReturn:
    """Handles SIGTERM, so that it unwinds the program as Ctrl-C does."""
    raise KeyboardInterrupt("SIGTERM")


def end_with_parent(parent: int) -> None:
    """Ends this worker when its parent dies, or else it would keep its memory and its locks."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_EVERY_S)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_GRACE_S)
        os._exit(1)

    # On Windows a launcher may stand between the two, and an orphan keeps its parent's number.
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()
