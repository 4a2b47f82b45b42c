"""Which runs a user asks to compare, and by what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from afx.errors import UsageError, unknown
from afx.io.text_tables import first_few
from afx.runs.comparison.options import has_value, searchable_options
from afx.runs.lookup import FoundRuns, find_run, load_named_runs, load_runs
from afx.runs.stored import StoredRun

INTERVALS = ("cautious", "bootstrap")


@dataclass(frozen=True)
class ComparisonRequest:
    """The arguments of `afx compare` that choose its runs and its numbers."""

    experiment: str = "afx"
    runs: Sequence[str] | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    top: int | None = None
    per: str | None = None
    against: str | None = None
    metric: str | None = None
    metrics: Sequence[str] = ()
    interval: str = "cautious"

    def __post_init__(self) -> None:
        if self.interval not in INTERVALS:
            raise unknown("kind of interval", self.interval, INTERVALS)
        if self.top is not None and (not isinstance(self.top, int) or self.top < 1):
            raise UsageError(f"top={self.top!r} should be a whole number of 1 or more")
        if self.per and not self.top:
            raise UsageError(f"per={self.per} says within what `top` counts, so give that too")
        if self.runs is not None and not self.runs:
            raise UsageError("the list of runs is empty")

    def matches(self, job: StoredRun) -> bool:
        return all(has_value(job, key, wanted) for key, wanted in self.where.items())


def load_requested(request: ComparisonRequest) -> FoundRuns:
    """Loads all the runs that the request chooses among, its baseline included."""
    found = load_named_runs(request.runs) if request.runs else load_runs(request.experiment)
    _require_matches(request, found.jobs)
    if request.against:
        baseline = find_run(request.against)
        jobs = {job.id: job for job in [*found.jobs, baseline]}
        rivals = [job for job in found.unnamed_rivals if job.id != baseline.id]
        found = FoundRuns(list(jobs.values()), found.notes, rivals, baseline.id)
    known = {name for job in found.jobs for name in job.metric_names()}
    for metric in filter(None, [request.metric, *request.metrics]):
        if metric not in known:
            raise unknown("metric", metric, known)
    return found


def _require_matches(request: ComparisonRequest, jobs: list[StoredRun]) -> None:
    options = [searchable_options(job) for job in jobs]
    known = {key for own in options for key in own}
    for key in filter(None, [*request.where, request.per]):
        if key not in known:
            raise unknown("option", key, known)
    for key, wanted in request.where.items():
        if not any(has_value(job, key, wanted) for job in jobs):
            values = list(dict.fromkeys(own[key] for own in options if key in own))
            raise UsageError(f"no run has {key}={wanted}; they have {first_few(values, 12)}")
    if not any(map(request.matches, jobs)):
        asked = " and ".join(f"{key}={wanted}" for key, wanted in request.where.items())
        raise UsageError(f"no run has all of {asked}")
