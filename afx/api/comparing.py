"""Comparing runs, and putting a method on the bench or a model under stress.

Each has a function that does the work and writes the files, which its command calls too.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from afx.api.keywords import parse_keywords
from afx.api.running import Folder, folder
from afx.errors import UsageError
from afx.notes import collect_notes, note
from afx.reports.bench import tables as bench_tables
from afx.reports.bench.page import write_bench
from afx.reports.comparison import tables as comparison_tables
from afx.reports.comparison.page import write_comparison
from afx.reports.outputs import make_output_folder, require_page_path
from afx.reports.paper.folder import write_paper
from afx.reports.stress import tables as stress_tables
from afx.reports.stress.page import write_stress
from afx.runs.bench.methods import BenchMethod, BenchRunner
from afx.runs.bench.results import TrackResult, run_tracks
from afx.runs.bench.tracks import all_tracks
from afx.runs.comparison.finished import load_jobs
from afx.runs.comparison.leaderboard import Leaderboard, leaderboards
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.experiments import select_configs
from afx.runs.config.objects import with_objects
from afx.runs.jobs.result import Result
from afx.runs.stress import stress_test
from afx.runs.tracking.location import tracking_uri
from afx.runs.tracking.store import open_store

File = str | Path | None
Names = Sequence[str] | str | None


def compare(
    experiment: str = "afx", metric: str | None = None, *, html: File = None, paper: Folder = None
) -> pd.DataFrame:
    """Ranks the stored runs and tests each against the best, as `afx compare` does.

    Each row is a run. Only those of one `group` share their data, task and protocol.

    Args:
        experiment: The MLflow experiment.
        metric: What to rank by. By default, the first that a run prints.
        html: A page of figures to write.
        paper: A folder for tables, vector figures, a methods paragraph and references.

    Example:
        >>> afx.compare(metric="auroc")[["method", "value", "low", "high", "p_holm"]]
    """
    boards, _ = compare_runs(experiment, metric, folder(html), folder(paper))
    return comparison_tables.as_table(boards)


def compare_runs(
    experiment: str, metric: str | None, html: Path | None, paper: Path | None
) -> tuple[list[Leaderboard], list[str]]:
    require_page_path(html)
    if paper:
        make_output_folder(paper)
    jobs, notes = load_jobs(experiment)
    boards = leaderboards(jobs, metric)
    if html:
        write_comparison(experiment, boards, notes, html)
    return boards, notes + (write_paper(boards, paper) if paper else [])


def bench(
    *overrides: str,
    tracks: Names = None,
    html: File = None,
    config_dir: Folder = None,
    **options: Any,
) -> pd.DataFrame:
    """Places one method among the baselines on the standard tracks, as `afx bench` does.

    It takes the method as `run` does, and gives a row for each method on each track.

    Example:
        >>> afx.bench(experiment="petrenas", tracks=["short_strips", "false_alarms"])
    """
    asked = parse_keywords(overrides, options)
    method = BenchMethod.of(asked.overrides, asked.objects)
    return bench_tables.as_table(
        method.name, run_bench(method, tracks, folder(html), folder(config_dir))
    )


def run_bench(
    method: BenchMethod, names: Names, html: Path | None, config_dir: Path | None
) -> list[TrackResult]:
    tracks = all_tracks(config_dir)
    wanted = select_configs("track", tracks, _listed(names))
    # A mistake should show now, even if every track is going to be skipped.
    build_experiment(with_objects(compose(method.overrides, config_dir), method.objects))
    require_page_path(html)
    runner = BenchRunner(open_store(tracking_uri()), tracks, config_dir)
    # Each run keeps the notes on its datasets; those from merely listing them would only repeat.
    with collect_notes():
        found = list(run_tracks(method, wanted, runner))
    if html:
        write_bench(method.name, found, html)
    return found


def stress(
    model: str | Path | Result,
    *overrides: str,
    changes: Names = None,
    html: File = None,
    config_dir: Folder = None,
    **options: Any,
) -> pd.DataFrame:
    """Tests a fitted model under changes that leave the rhythm as it is, as `afx stress` does.

    `model` is `"shipped"`, a run's id, a path or a result. The first row is of the unchanged
    records, and the others follow with the worst first.

    Example:
        >>> afx.stress("shipped", dataset="afdb", changes=["heart_rate"])
    """
    asked = parse_keywords(overrides, options)
    if asked.objects.keys() - {"dataset"}:
        raise UsageError("stress tests a model as it is, so only the dataset can be passed")
    uri = f"runs:/{model.run_id}" if isinstance(model, Result) else os.fspath(model)
    found = run_stress_test(
        uri, asked.overrides, changes, folder(html), folder(config_dir), asked.objects
    )
    for skip in stress_tables.skips(found):
        note(skip)
    return stress_tables.as_table(found)


def run_stress_test(
    model: str,
    overrides: Sequence[str],
    names: Names,
    html: Path | None,
    config_dir: Path | None,
    objects: dict[str, Any] | None = None,
) -> stress_test.StressResult:
    require_page_path(html)
    # The notes on a dataset would come again with every change; `afx run model=` gives them.
    with collect_notes():
        found = stress_test.stress(model, overrides, _listed(names), config_dir, objects)
    if html:
        write_stress(found, html)
    return found


def _listed(names: Names) -> Sequence[str] | None:
    return names.split(",") if isinstance(names, str) else names
