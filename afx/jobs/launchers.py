"""Hydra's launchers, made to lose only one job when a process dies, and to tell of failures.

As they come, joblib's ends every job with the one that died, and submitit's stops waiting for the
others. Hydra has no hook for this and takes no launcher from outside `hydra_plugins`, so the one
that it makes is wrapped.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus

from afx.jobs.pool import JobPool, Lost

Overrides = Sequence[str]
Launch = Callable[[Sequence[Overrides], int], Sequence[JobReturn | Lost]]
"""Runs jobs, given the number of the first."""


class Failed(float):
    """What a failed job returns: the worst objective, since the sweeper needs one."""

    cause: str

    @classmethod
    def of(cls, worst: float, cause: str) -> "Failed":
        failed = cls(worst)
        failed.cause = cause
        return failed


@contextmanager
def watched_launchers(
    worst: float, tell: Callable[[Overrides, str], None]
) -> Iterator[list[Overrides]]:
    """Collects the jobs that fail. `tell` gets the cause where the job could not show it."""
    instantiate = Plugins.instantiate_launcher
    failures: list[Overrides] = []

    def instantiate_watched(*arguments: Any, **named: Any) -> _Watched:
        launcher: Any = instantiate(*arguments, **named)
        home, launch = type(launcher).__module__, launcher.launch
        if "hydra_joblib_launcher" in home:
            launch = stack.enter_context(JobPool(launcher)).launch
        elif "hydra_submitit_launcher" in home:
            launch = partial(_submit, launcher)
        return _Watched(launch, worst, tell, failures)

    with ExitStack() as stack, patch.object(Plugins, "instantiate_launcher", instantiate_watched):
        yield failures


@dataclass(frozen=True)
class _Watched:
    inner: Launch
    worst: float
    tell: Callable[[Overrides, str], None]
    failures: list[Overrides]

    def launch(self, job_overrides: Sequence[Overrides], initial_job_idx: int) -> list[JobReturn]:
        endings = self.inner(job_overrides, initial_job_idx)
        return [self._returned(*job) for job in zip(job_overrides, endings, strict=True)]

    def _returned(self, overrides: Overrides, ending: JobReturn | Lost) -> JobReturn:
        if isinstance(ending, Lost):
            self.failures.append(overrides)
            self.tell(overrides, ending.cause)
            return JobReturn(overrides, status=JobStatus.COMPLETED, _return_value=self.worst)
        if isinstance(ending.return_value, Failed):
            self.failures.append(overrides)
        return ending


def _submit(launcher: Any, jobs: Sequence[Overrides], first: int) -> Sequence[JobReturn | Lost]:
    import submitit

    class Executor(submitit.AutoExecutor):
        def map_array(self, *arguments: Any) -> list[Any]:
            return [_Submitted(job) for job in super().map_array(*arguments)]

    with patch.object(submitit, "AutoExecutor", Executor):
        endings: Sequence[JobReturn | Lost] = launcher.launch(jobs, first)
    return endings


@dataclass(frozen=True)
class _Submitted:
    job: Any

    def results(self) -> Sequence[JobReturn | Lost]:
        from submitit.core.utils import FailedJobError, UncompletedJobError

        try:
            ending, *_ = self.job.results()
        except (FailedJobError, UncompletedJobError):
            cause = "it was cancelled, ran out of time or memory, or could not start"
            return [Lost(f"{cause}; its logs are in {self.job.paths.stdout.parent}")]
        # The job has said why it failed, but only in its own log.
        objective = ending.return_value
        return [Lost(objective.cause) if isinstance(objective, Failed) else ending]
