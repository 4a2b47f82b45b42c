"""The joblib launcher's jobs, in processes that do not share their fate.

When one worker of a pool dies the pool kills the rest, so here each worker is a pool of its own.
"""

import os
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

import joblib
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn
from joblib.externals.loky import ProcessPoolExecutor

# As in joblib. A worker whose sweep was killed outright would otherwise wait for ever.
_IDLE_S = 300
_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS"),
)


@dataclass(frozen=True)
class Lost:
    """A job that gave no result, for a cause that the user has not yet been told."""

    cause: str


class JobPool:
    def __init__(self, launcher: Any) -> None:
        count = joblib.effective_n_jobs(launcher.joblib["n_jobs"])
        self.launcher, self.timeout_s = launcher, launcher.joblib["timeout"]
        # Each worker calls the launcher, which is then to run the job on the spot.
        launcher.joblib = {**launcher.joblib, "n_jobs": 1, "timeout": None}
        self.workers = [_Worker(max(1, joblib.cpu_count() // count)) for _ in range(count)]
        self.idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self.workers:
            self.idle.put(worker)
        self.waiters = ThreadPoolExecutor(count)

    def __enter__(self) -> "JobPool":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self.waiters.shutdown(wait=False, cancel_futures=True)
        for worker in self.workers:
            worker.process.shutdown(kill_workers=error_type is not None)

    def launch(self, jobs: Sequence[Sequence[str]], first: int) -> list[JobReturn | Lost]:
        return list(self.waiters.map(self._run, jobs, range(first, first + len(jobs))))

    def _run(self, overrides: Sequence[str], number: int) -> JobReturn | Lost:
        worker = self.idle.get()
        try:
            job = worker.submit(self.launcher, Singleton.get_state(), overrides, number)
            returned: JobReturn = job.result(self.timeout_s)
            return returned
        except BrokenExecutor:
            return Lost("its process died, perhaps for lack of memory")
        except TimeoutError:
            worker.renew()
            return Lost(f"it took longer than hydra.launcher.timeout, {self.timeout_s:g} s")
        finally:
            self.idle.put(worker)


class _Worker:
    """A process, started with its first job."""

    def __init__(self, cores: int) -> None:
        self.environment = {name: os.environ.get(name, str(cores)) for name in _THREAD_VARIABLES}
        self.process = self._new_process()

    def _new_process(self) -> Any:
        return ProcessPoolExecutor(1, timeout=_IDLE_S, env=self.environment)

    def renew(self) -> None:
        self.process.shutdown(kill_workers=True)
        self.process = self._new_process()

    def submit(self, *job: Any) -> Any:
        try:
            return self.process.submit(_launch_here, *job)
        except BrokenExecutor:  # It died before this job.
            self.renew()
            return self.process.submit(_launch_here, *job)


def _launch_here(launcher: Any, hydra_state: Any, overrides: Sequence[str], number: int) -> Any:
    Singleton.set_state(hydra_state)
    return launcher.launch([overrides], number)[0]
