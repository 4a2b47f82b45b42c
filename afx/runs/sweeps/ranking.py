"""Which of a sweep's jobs is best: its objective, its ranking, and the mark on its parent run."""

import math
import tempfile
from collections.abc import Mapping
from typing import NamedTuple

from afx.errors import AfxError
from afx.evaluation.metrics.definitions import choose_objective, lower_is_better
from afx.evaluation.results import SIMULATED, leak
from afx.io.run_format import (
    BEST_PREFIX,
    BY_SUBJECT,
    BY_SUBJECT_VALIDATION,
    TEST,
    VALIDATION,
    Artifact,
    Tag,
    estimate_keys,
    metrics_in,
)
from afx.io.text_tables import with_interval
from afx.runs.comparison.groups import group_comparable_runs
from afx.runs.comparison.leaderboard import leaderboards
from afx.runs.comparison.request import ComparisonRequest
from afx.runs.config.experiment import Experiment
from afx.runs.lookup import FoundRuns
from afx.runs.stored import StoredRun
from afx.runs.tracking.run import RunWriter


def objective_of(experiment: Experiment, metrics: Mapping[str, float]) -> float:
    """The value to optimise: that of the validation part if there is one, and free of leaks."""
    protocol = experiment.method.protocol
    leaks = protocol is not None and protocol.by_subject is not None
    test, validation = (BY_SUBJECT, BY_SUBJECT_VALIDATION) if leaks else (TEST, VALIDATION)
    if "accuracy" not in metrics_in(metrics, test):
        raise AfxError("there are no metrics by subject to optimise, and the others leak")
    validated = metrics_in(metrics, validation)
    values = validated or metrics_in(metrics, test)
    name = choose_objective(values, experiment.settings.objective)
    if not math.isnan(values[name]):
        return values[name]
    part = "validation part" if validated else "test"
    raise AfxError(
        f"the objective {name} is undefined, as when the {part} holds no AF; "
        "use a larger share, more subjects or cross-validation"
    )


def validation_metric(run: StoredRun) -> tuple[str, str] | None:
    """The part and the metric to choose a job by, where it has a validation part.

    A sweep shows this in place of the test's metric, since whatever is seen gets chosen by.
    """
    chosen = run.params.get("objective", "None")
    for part in (BY_SUBJECT_VALIDATION, VALIDATION):
        values = metrics_in(run.metrics, part)
        name = choose_objective(values, None) if chosen == "None" else chosen
        if not math.isnan(values.get(name, math.nan)):
            return part, name
    return None


class Ranking(NamedTuple):
    """Jobs that can be compared, the best first, and what they are ranked by."""

    jobs: list[StoredRun]
    metric: str
    part: str


def rank_by_validation(jobs: list[StoredRun]) -> list[Ranking]:
    """Ranks each group of the jobs, if they all have the same validation metric."""
    found = {validation_metric(job) for job in jobs}
    if len(found) != 1 or (shared := found.pop()) is None:
        return []
    part, metric = shared
    sign = 1 if lower_is_better(metric) else -1
    return [
        Ranking(sorted(group, key=lambda job: sign * job.estimate(metric, part)[0]), metric, part)
        for group in group_comparable_runs(jobs)
    ]


def show_best_job(sweep: RunWriter, jobs: list[StoredRun]) -> None:
    """Gives a sweep's parent run the id, the metrics and the figures of the job that ranks first.

    The metrics get a prefix, so that a search of the runs by a metric does not find it twice.
    """
    rankings = rank_by_validation(jobs) or [
        Ranking([row.job for row in board.rows], board.metric, TEST)
        for board in leaderboards(FoundRuns(jobs), ComparisonRequest())
    ]
    best, part = rankings[0].jobs[0].runs[0], rankings[0].part
    sweep.set_tags({Tag.BEST_JOB: best.id, Tag.DESCRIPTION: _description(rankings, sweep.id)})
    sweep.log_metrics(
        {BEST_PREFIX + name: best.metrics[name] for name in _shown_metrics(best, part)}
    )
    with tempfile.TemporaryDirectory() as folder:
        if sweep.client.list_artifacts(best.id, Artifact.FIGURES):
            figures = sweep.client.download_artifacts(best.id, Artifact.FIGURES, folder)
            sweep.client.log_artifacts(sweep.id, figures, Artifact.FIGURES)
        sweep.client.log_text(sweep.id, best.text(Artifact.SUMMARY) or "", Artifact.SUMMARY)


def _shown_metrics(job: StoredRun, ranked_by: str) -> list[str]:
    parts = dict.fromkeys([TEST, ranked_by])
    keys = (
        key for part in parts for it in job.metric_names(part) for key in estimate_keys(it, part)
    )
    return [key for key in keys if key in job.metrics and "confusion." not in key]


def _description(rankings: list[Ranking], sweep_id: str) -> str:
    jobs, metric, part = rankings[0]
    best, name = jobs[0].runs[0], jobs[0].runs[0].name.replace("`", "'")
    lines = [
        f"Best job: `{name}`, run {best.id}, with a {'validation ' * (part != TEST)}{metric} of "
        f"{with_interval(*jobs[0].estimate(metric, part))}.",
        "That is the mean of its seeds, and the run is that of the first." * bool(jobs[0].repeats),
        "It is the best of the largest group of jobs that share their data, task and protocol."
        * (len(rankings) > 1),
        str(leak()) * best.leaks,
        str(SIMULATED) * best.simulated,
        f"The metrics under `{BEST_PREFIX}` and the figures here are that job's. "
        f"`afx compare {sweep_id[:8]}` corrects for its having been chosen.",
    ]
    return " ".join(filter(None, lines))
