"""Hydra's launchers, made to lose only one job when a process dies, and to tell of failures.

As they come, joblib's ends every job with the one that died, and submitit's stops waiting for the
others.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import joblib
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobStatus

from afx.errors import one_line
from afx.io.store.location import ServerUnreachable
from afx.processes import LostTask, Pool
from afx.runs.config.hydra_internals import submit_jobs

Overrides = Sequence[str]
Launch = Callable[[Sequence[Overrides], int], Iterable[JobReturn | LostTask]]
"""Runs jobs, given the number of the first."""
_JobPool = Pool[tuple[int, Overrides], JobReturn | LostTask]

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS"),
)


class JobValue(float):
    """What a job returns: the objective that the sweeper needs, with how the job ended."""

    run_id: str | None = None
    cause: str | None = None
    """Why it failed. Its objective is then the worst."""
    stops_sweep: bool = False


@dataclass
class GuardedLauncher:
    """A stand-in for a sweeper's launcher, which keeps count of how the jobs end."""

    worst: float
    tell: Callable[[Overrides, str], None]
    """Shows the cause of a failure where the job could not."""
    resources: ExitStack
    run_ids: list[str] = field(default_factory=list)
    failures: int = 0

    def over(self, launcher: Any) -> "GuardedLauncher":
        home = type(launcher).__module__
        self._launch: Launch = launcher.launch
        if "hydra_joblib_launcher" in home:
            self._launch = partial(_in_pool, self.resources.enter_context(_pool_for(launcher)))
        elif "hydra_submitit_launcher" in home:
            self._launch = partial(_in_queue, launcher)
        elif "basic_launcher" in home:
            self._launch = partial(_in_turn, launcher)
        return self

    def launch(self, job_overrides: Sequence[Overrides], initial_job_idx: int) -> list[JobReturn]:
        endings = self._launch(job_overrides, initial_job_idx)
        return [self._count(*job) for job in zip(job_overrides, endings, strict=True)]

    def _count(self, overrides: Overrides, ending: JobReturn | LostTask) -> JobReturn:
        if isinstance(ending, LostTask):
            self.failures += 1
            self.tell(overrides, ending.cause)
            return JobReturn(overrides, status=JobStatus.COMPLETED, _return_value=self.worst)
        value: JobValue = ending.return_value
        if value.stops_sweep:
            raise ServerUnreachable(
                f"the sweep stopped, and the same call resumes it: {value.cause}"
            )
        if value.run_id:
            self.run_ids.append(value.run_id)
        else:
            self.failures += 1
        return ending


def _in_turn(launcher: Any, jobs: Sequence[Overrides], first: int) -> Iterator[JobReturn]:
    """Launches one job at a time, so that the sweep can stop between two."""
    return (launcher.launch([job], number)[0] for number, job in enumerate(jobs, first))


def _pool_for(launcher: Any) -> _JobPool:
    size, timeout_s = joblib.effective_n_jobs(launcher.joblib["n_jobs"]), launcher.joblib["timeout"]
    # Each worker calls the launcher, which is then to run the job on the spot.
    launcher.joblib = {**launcher.joblib, "n_jobs": 1, "timeout": None}
    cores = str(max(1, joblib.cpu_count() // size))
    return Pool(
        partial(_launch_here, launcher, Singleton.get_state()),
        size,
        timeout_s=timeout_s,
        environment={name: os.environ.get(name, cores) for name in _THREAD_VARIABLES},
    )


def _launch_here(
    launcher: Any, hydra_state: Any, job: tuple[int, Overrides]
) -> JobReturn | LostTask:
    number, overrides = job
    Singleton.set_state(hydra_state)
    try:
        objective = launcher.launch([overrides], number)[0].return_value
    except Exception as error:
        return LostTask(one_line(error))
    # Without the job's configs, which a sweeper does not read.
    return JobReturn(overrides, status=JobStatus.COMPLETED, _return_value=objective)


def _in_pool(
    pool: _JobPool, jobs: Sequence[Overrides], first: int
) -> Iterator[JobReturn | LostTask]:
    return pool.results(list(enumerate(jobs, first)))


def _in_queue(launcher: Any, jobs: Sequence[Overrides], first: int) -> list[JobReturn | LostTask]:
    return [_awaited(job) for job in submit_jobs(launcher, jobs, first)]


def _awaited(job: Any) -> JobReturn | LostTask:
    from submitit.core.utils import FailedJobError, UncompletedJobError

    try:
        ending: JobReturn = job.results()[0]
    except (FailedJobError, UncompletedJobError):
        cause = "it was cancelled, ran out of time or memory, or could not start"
        return LostTask(f"{cause}; its logs are in {job.paths.stdout.parent}")
    # The job has said why it failed, but only in its own log.
    cause = ending.return_value.cause
    return LostTask(cause) if cause else ending
