"""The ranking and the effects with which `afx run -m` ends."""

from collections.abc import Iterator

from afx.io.run_format import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST
from afx.io.text_tables import columns, counted, with_interval
from afx.reports.comparison.effect_tables import in_brief
from afx.reports.comparison.tables import board_text
from afx.runs.comparison.effects import SweepEffects, find_effects
from afx.runs.comparison.leaderboard import add_statistics, leaderboards
from afx.runs.comparison.request import ComparisonRequest
from afx.runs.lookup import FoundRuns
from afx.runs.stored import StoredRun
from afx.runs.sweeps.ranking import Ranking, rank_by_validation


def print_ranking(runs: list[StoredRun]) -> None:
    for table, effects in _rankings(runs) if runs else ():
        print(f"\n{table}")
        if effects and len(effects.effects) > 1:
            print(f"\n{in_brief(effects)}")
    command = " ".join(["afx compare", *{str(run.sweep_id)[:8] for run in runs}])
    count = counted(len(runs), "job")
    print(f"\n{count} finished; `{command}` tests their differences", flush=True)


def _rankings(runs: list[StoredRun]) -> Iterator[tuple[str, SweepEffects | None]]:
    if by_validation := rank_by_validation(runs):
        yield from ((_validation_table(it), find_effects(*it)) for it in by_validation)
        return
    for board in leaderboards(FoundRuns(runs), ComparisonRequest()):
        add_statistics(board, with_tests=False)
        yield board_text(board, with_tests=False), board.effects


def _validation_table(ranking: Ranking) -> str:
    """Tabulates the jobs' validation metric. Only the winner's test is shown."""
    jobs, metric, part = ranking
    rows = [
        [str(rank), job.id[:8], job.name, with_interval(*job.estimate(metric, part))]
        for rank, job in enumerate(jobs, 1)
    ]
    tested = jobs[0].estimate(metric, BY_SUBJECT if part == BY_SUBJECT_VALIDATION else TEST)
    table = columns([["#", "run", "name", f"validation {metric}"], *rows])
    return f"{table}\nThe winner's test {metric}: {with_interval(*tested)}"
