"""Putting a method on the bench, or a model under stress.

Each has a function that does the work and writes the files, which its command calls too.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from afx.api.keywords import parse_keywords
from afx.api.result import Result
from afx.api.running import File, Folder, Names, folder, listed
from afx.errors import UsageError
from afx.io.mlflow_settings import mlflow_settings
from afx.io.store.client import open_store
from afx.io.store.location import tracking_uri
from afx.notes import collect_notes, note
from afx.reports.bench import tables as bench_tables
from afx.reports.bench.page import write_bench
from afx.reports.outputs import require_page_path
from afx.reports.run.files import write_run_report
from afx.reports.stress import tables as stress_tables
from afx.reports.stress.page import write_stress
from afx.runs.bench.methods import BenchMethod, BenchRunner
from afx.runs.bench.results import TrackResult, run_tracks
from afx.runs.bench.tracks import all_tracks
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.experiments import select_configs
from afx.runs.config.objects import with_objects
from afx.runs.stress import stress_test


@mlflow_settings()
def bench(
    *overrides: str,
    tracks: Names = None,
    html: File = None,
    config_dir: Folder = None,
    **options: Any,
) -> pd.DataFrame:
    """Places one method among the baselines on the standard tracks, as `afx bench` does.

    Args:
        *overrides: The method, as on the command line, such as `"experiment=petrenas"`.
        tracks: The tracks to run, as a list or with commas. By default, all.
        html: A page to write.
        config_dir: A folder with your own `experiment/*.yaml` or `track/*.yaml`.
        **options: Config keys and plugin objects, as `run` takes them.

    Returns:
        A row for each method on each track. A track that could not be run says why in `skipped`.

    Raises:
        UsageError: A name or an option is wrong, or sets what the tracks fix, such as the dataset.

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
    wanted = select_configs("track", tracks, listed(names))
    # A mistake should show now, even if every track is going to be skipped.
    build_experiment(with_objects(compose(method.overrides, config_dir), method.objects))
    require_page_path(html)
    runner = BenchRunner(open_store(tracking_uri()), tracks, config_dir, write_run_report)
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

    Args:
        model: `"shipped"`, a run's id, the path of a saved model, or a result.
        *overrides: As on the command line, such as `"dataset=ptbxl"`.
        changes: The changes to try, as a list or with commas. By default, all.
        html: A page of curves to write.
        config_dir: A folder with your own `change/*.yaml`.
        **options: Config keys as keywords. `dataset` also takes an object.

    Returns:
        A row for the unchanged records, then one for each change and strength, the worst first.

    Raises:
        UsageError: A name or an option is wrong, or would change the model.
        AfxError: The model or the dataset cannot be read.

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
        found = stress_test.stress(model, overrides, listed(names), config_dir, objects)
    if html:
        write_stress(found, html)
    return found
