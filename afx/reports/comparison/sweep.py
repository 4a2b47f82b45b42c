"""The ranking with which `afx run -m` ends."""

from afx.evaluation.metrics.definitions import lower_is_better
from afx.io.run_format import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST
from afx.io.text_tables import columns, counted, with_interval
from afx.reports.comparison.tables import ranking
from afx.runs.comparison.groups import group_comparable_runs
from afx.runs.comparison.leaderboard import leaderboards
from afx.runs.stored import StoredRun
from afx.runs.sweeps.objective import validation_metric


def print_ranking(runs: list[StoredRun]) -> None:
    if runs:
        table = _by_validation(runs) or ranking(leaderboards(runs, None, with_tests=False))
        print(f"\n{table}\n")
    count = counted(len(runs), "job")
    print(f"{count} finished; `afx compare` tests their differences", flush=True)


def _by_validation(runs: list[StoredRun]) -> str | None:
    """Ranks jobs that all have the same validation metric. Only the winner's test is shown."""
    found = {validation_metric(run) for run in runs}
    if len(found) != 1 or (shared := found.pop()) is None:
        return None
    part, metric = shared
    sign, tables = 1 if lower_is_better(metric) else -1, []
    for group in group_comparable_runs(runs):
        ranked = sorted(group, key=lambda run: sign * run.estimate(metric, part)[0])
        rows = [
            [str(rank), run.id[:8], run.name, with_interval(*run.estimate(metric, part))]
            for rank, run in enumerate(ranked, 1)
        ]
        tested = ranked[0].estimate(metric, BY_SUBJECT if part == BY_SUBJECT_VALIDATION else TEST)
        table = columns([["#", "run", "name", f"validation {metric}"], *rows])
        tables.append(f"{table}\nThe winner's test {metric}: {with_interval(*tested)}")
    return "\n\n".join(tables)
