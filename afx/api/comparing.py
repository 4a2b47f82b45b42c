"""Comparing stored runs, and finding which of their options mattered."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from afx.api.result import Result
from afx.api.running import File, Folder, Names, folder, listed
from afx.io.mlflow_settings import mlflow_settings
from afx.notes import note
from afx.reports.comparison import effect_tables, tables
from afx.reports.comparison.page import write_comparison
from afx.reports.outputs import make_output_folder, require_page_path
from afx.reports.paper.folder import write_paper
from afx.runs.comparison.leaderboard import Leaderboard, add_statistics, leaderboards
from afx.runs.comparison.request import ComparisonRequest, load_requested

Runs = Iterable[str | Result] | str | Result | None


@mlflow_settings()
def compare(
    experiment: str = "afx",
    metric: str | None = None,
    *,
    html: File = None,
    paper: Folder = None,
    runs: Runs = None,
    where: Mapping[str, Any] | None = None,
    top: int | None = None,
    per: str | None = None,
    against: str | Result | None = None,
    metrics: Names = None,
    interval: str = "cautious",
) -> pd.DataFrame:
    """Ranks stored runs and tests each against the best or a baseline, as `afx compare` does.

    The tests and the corrected best allow for the runs that `where` and `top` hide.

    Args:
        experiment: The MLflow experiment whose runs are compared, unless `runs` names them.
        metric: What to rank by. By default, the first that a run prints.
        html: A page of figures to write.
        paper: A folder for tables, vector figures, a methods text and references.
        runs: Results, or the ids of runs or of whole sweeps.
        where: Shows only the runs with these options. A list stands for any of its values.
        top: Shows only so many of the best.
        per: An option, such as `"experiment"`, for each of whose values `top` counts.
        against: A baseline, chosen before the results were seen, to test the others against.
        metrics: Further metrics to give with their intervals, as a list or with commas.
        interval: `"cautious"`, or `"bootstrap"` for BCa intervals.

    Returns:
        A row for each run, with a column for each option that varies. Only the runs of one `group`
        share their data, task and protocol.

    Raises:
        UsageError: A run, an option or a metric is unknown, or an output path cannot be used.
        AfxError: There is no store, or it has no finished runs.

    Example:
        >>> afx.compare(metric="auroc")[["method", "value", "low", "high", "p_adjusted"]]
        >>> afx.compare(runs=results, where={"features.window": 8}, top=3, against=baseline)
    """
    request = ComparisonRequest(
        experiment=experiment,
        runs=_ids(runs),
        where=where or {},
        top=top,
        per=per,
        against=against.run_id if isinstance(against, Result) else against,
        metric=metric,
        metrics=listed(metrics) or (),
        interval=interval,
    )
    boards, notes = compare_runs(request, folder(html), folder(paper))
    for message in notes:
        note(message)
    return tables.as_table(boards)


@mlflow_settings()
def effects(
    runs: Runs = None,
    *,
    experiment: str = "afx",
    metric: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Finds which options of a sweep mattered, as `afx compare --effects` does.

    Args:
        runs: Results, or the ids of runs or of whole sweeps.
        experiment: The MLflow experiment whose runs are used, unless `runs` names them.
        metric: The metric whose variation is explained. By default, the first that a run prints.
        where: Uses only the runs with these options. A list stands for any of its values.

    Returns:
        A row for each `value` of each `option`, with the `mean` metric of its `runs`, and the
        option's `importance`: its share of the metric's variance. The most important comes first.
        The values that a search proposed are joined into ranges. Each `group` of runs that share
        their data, task and protocol has its own rows.

    Raises:
        UsageError: A run, an option or the metric is unknown.
        AfxError: There is no store, or it has no finished runs.

    Example:
        >>> results = afx.sweep(experiment="cosen", features__window=[8, 16], seed=[0, 1])
        >>> afx.effects(results).groupby("option")["importance"].first()
    """
    request = ComparisonRequest(experiment, _ids(runs), where or {}, metric=metric)
    found = load_requested(request)
    boards = leaderboards(found, request)
    for message in [*found.notes, *(it for b in boards for it in effect_tables.notes(b.effects))]:
        note(message)
    return effect_tables.as_table(boards)


def compare_runs(
    request: ComparisonRequest, html: Path | None, paper: Path | None
) -> tuple[list[Leaderboard], list[str]]:
    """Does the work of `compare` and of its command, and gives the boards with any notes."""
    require_page_path(html)
    if paper:
        make_output_folder(paper)
    found = load_requested(request)
    boards, notes = leaderboards(found, request), list(found.notes)
    for board in boards:
        add_statistics(board)
    if html:
        write_comparison(boards, notes, html)
    return boards, notes + (write_paper(boards, paper) if paper else [])


def _ids(runs: Runs) -> list[str] | None:
    if runs is None:
        return None
    several = [runs] if isinstance(runs, str | Result) else runs
    return [run.run_id if isinstance(run, Result) else str(run) for run in several]
