"""Hydra's launchers, made to lose only one job when a process dies, and to tell of failures.

As they come, joblib's ends every job with the one that died, and submitit's stops waiting for the
others.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import joblib
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobStatus

from afx.errors import one_line
from afx.processes import LostTask, Pool
from afx.runs.config.hydra_internals import submit_jobs

Overrides = Sequence[str]
Launch = Callable[[Sequence[Overrides], int], Sequence[JobReturn | LostTask]]
"""Runs jobs, given the number of the first."""
_JobPool = Pool[tuple[int, Overrides], JobReturn | LostTask]

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS"),
)


class FailedJob(float):
    """What a failed job returns: the worst objective, since the sweeper needs one."""

    cause: str

    @classmethod
    def of(cls, worst: float, cause: str) -> "FailedJob":
        failed = cls(worst)
        failed.cause = cause
        return failed


@dataclass
class GuardedLauncher:
    """Stands in for a sweeper's launcher."""

    worst: float
    tell: Callable[[Overrides, str], None]
    """Gets the cause where a job could not show it."""
    resources: ExitStack
    failures: list[Overrides] = field(default_factory=list)

    def over(self, launcher: Any) -> "GuardedLauncher":
        home = type(launcher).__module__
        self._launch: Launch = launcher.launch
        if "hydra_joblib_launcher" in home:
            self._launch = partial(_in_pool, self.resources.enter_context(_pool_for(launcher)))
        elif "hydra_submitit_launcher" in home:
            self._launch = partial(_in_queue, launcher)
        return self

    def launch(self, job_overrides: Sequence[Overrides], initial_job_idx: int) -> list[JobReturn]:
        endings = self._launch(job_overrides, initial_job_idx)
        return [self._returned(*job) for job in zip(job_overrides, endings, strict=True)]

    def _returned(self, overrides: Overrides, ending: JobReturn | LostTask) -> JobReturn:
        if isinstance(ending, LostTask):
            self.failures.append(overrides)
            self.tell(overrides, ending.cause)
            return JobReturn(overrides, status=JobStatus.COMPLETED, _return_value=self.worst)
        if isinstance(ending.return_value, FailedJob):
            self.failures.append(overrides)
        return ending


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


def _in_pool(pool: _JobPool, jobs: Sequence[Overrides], first: int) -> list[JobReturn | LostTask]:
    return list(pool.results(list(enumerate(jobs, first))))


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
    objective = ending.return_value
    return LostTask(objective.cause) if isinstance(objective, FailedJob) else ending
