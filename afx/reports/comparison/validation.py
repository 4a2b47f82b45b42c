"""How a sweep with a validation part ends: ranked by that, with the winner's test figure alone."""

from afx.evaluation.metrics.definitions import lower_is_better
from afx.reports.text import columns, with_interval
from afx.runs.comparison.finished import job_of
from afx.runs.comparison.groups import group_comparable_runs
from afx.runs.sweeps.objective import stored_estimate, validation_metric
from afx.runs.tracking.store import MlflowClient, StoredRun


def search_ranking(client: MlflowClient, runs: list[StoredRun]) -> str | None:
    """None unless every job has the same validation figure."""
    figures = {validation_metric(run) for run in runs}
    if len(figures) != 1 or (figure := figures.pop()) is None:
        return None
    part, metric = figure
    sign, tables = 1 if lower_is_better(metric) else -1, []
    for group in group_comparable_runs([job_of(client, run) for run in runs]):
        ranked = sorted(group, key=lambda job: sign * job.metrics[part + metric])
        rows = [
            [
                str(rank),
                job.id[:8],
                job.name,
                with_interval(*stored_estimate(job.metrics, metric, part)),
            ]
            for rank, job in enumerate(ranked, 1)
        ]
        tested = stored_estimate(ranked[0].metrics, metric, part.removesuffix("validation."))
        table = columns([["#", "run", "name", f"validation {metric}"], *rows])
        tables.append(f"{table}\nThe winner's test {metric}: {with_interval(*tested)}")
    return "\n\n".join(tables)
