"""Making runs, and opening stored ones."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from afx.api.keywords import parse_keywords, parse_sweep_keywords
from afx.api.result import Result, Results, new_result, stored_result
from afx.errors import UsageError
from afx.io.mlflow_settings import mlflow_settings
from afx.notes import note
from afx.reports.run.files import write_run_report
from afx.runs.config.compose import compose, text_override
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.objects import with_objects
from afx.runs.jobs.feature_table import FeatureTable
from afx.runs.jobs.job import run_job
from afx.runs.lookup import find_run
from afx.runs.repeating import differences, find_earlier, rebuild_experiment
from afx.runs.stored import StoredRun
from afx.runs.sweeps.sweep import run_sweep

File = str | Path | None
Folder = str | Path | None
Names = Sequence[str] | str | None


@mlflow_settings()
def run(
    *overrides: str, config_dir: Folder = None, from_run: str | Path | None = None, **options: Any
) -> Result:
    """Trains and tests one method, as `afx run` does, and logs it to MLflow.

    Args:
        *overrides: As on the command line, such as `"features.window=16"`.
        config_dir: A folder with your own `experiment/*.yaml`.
        from_run: The id of a run, or the path of its `config.yaml`, to repeat with these changes.
            The result's `differences` then say what came out the same.
        **options: Config keys as keywords. Two underscores stand for a dot, and a dict sets
            several options of one part. A kind of plugin also takes objects, installed or not, and
            `classifier` takes a scikit-learn estimator or the class of a PyTorch module. `selector`
            takes a scikit-learn transformer, and `resampler` a sampler of imbalanced-learn.

    Returns:
        The run's metrics, predictions and model.

    Raises:
        UsageError: A name is unknown, or an option is out of range.
        AfxError: The job failed. Its run in MLflow keeps the cause.

    Example:
        >>> afx.run(experiment="cosen", dataset="afdb", features__window=16)
        >>> afx.run(experiment="fawt_entropy", classifier=KNeighborsClassifier(5))
    """
    earlier = None if from_run is None else find_earlier(from_run)
    experiment = experiment_of(overrides, options, config_dir, earlier)
    result = new_result(run_job(experiment, write_run_report))
    if earlier is None:
        return result
    return replace(result, differences=differences(earlier, find_run(result.run_id)))


@mlflow_settings()
def sweep(*overrides: str, config_dir: Folder = None, **options: Any) -> Results:
    """Makes a run for each combination of values, as `afx run -m` does.

    Commas in an override, or a list as a keyword's value, give the values to sweep; so a value
    that is itself a list stands in a second one.

    Args:
        *overrides: As on the command line, such as `"features.window=8,16"`.
        config_dir: A folder with your own `experiment/*.yaml`.
        **options: Config keys and plugin objects, as `run` takes them, or lists of them.

    Returns:
        The result of each job, in order.

    Raises:
        UsageError: The sweep cannot be composed.
        AfxError: Some jobs failed. The others have run, and the same call resumes the sweep.

    Example:
        >>> results = afx.sweep(experiment="cosen", features__window=[8, 16, 32])
        >>> results.table
    """
    results, grids = Results(), list(parse_sweep_keywords(overrides, options))
    run_sweep(
        [(grid.overrides, grid.objects) for grid in grids],
        folder(config_dir),
        write_run_report,
        on_end=lambda runs: results.extend(map(stored_result, runs)),
    )
    return results


def score(calls: str | Path, *overrides: str, config_dir: Folder = None, **options: Any) -> Result:
    """Makes an ordinary run of another program's calls, as `afx score` does.

    Args:
        calls: A table, a folder of WFDB annotations, or the JSON of `afx detect`.
        *overrides: As on the command line. They or the options must name the dataset.
        config_dir: A folder with your own configs.
        **options: Config keys as keywords, as `run` takes them.

    Returns:
        The run's metrics and predictions. It has no model.

    Raises:
        UsageError: No dataset is named, or an option of a method is set.
        AfxError: The calls cannot be read, or do not match the dataset's records.

    Example:
        >>> afx.score("device.csv", dataset="mitdb").metrics
    """
    if not any(key.startswith("dataset") for key in (*overrides, *options)):
        raise UsageError("name the records that the calls are of, as in dataset=mitdb")
    named = text_override("calls", os.fspath(calls))
    return run(named, *overrides, config_dir=config_dir, **options)


@mlflow_settings()
def load_run(run_id: str) -> Result:
    """Opens the result of a finished run.

    Its model is loaded when it is first used. Its figures lack the box plots, since a run does not
    store its features.

    Args:
        run_id: The run's id, or the beginning of it.

    Returns:
        The result, with the metrics that the run reported.

    Raises:
        UsageError: No run has this id, or several begin with it.
        AfxError: The run did not finish, is a whole sweep, or cannot be read.

    Example:
        >>> afx.load_run("20cb5894").by("sex")
    """
    return stored_result(find_run(run_id))


def features(*overrides: str, config_dir: Folder = None, **options: Any) -> pd.DataFrame:
    """Computes an experiment's feature table, as `afx features` does. It makes no MLflow run.

    Args:
        *overrides: As on the command line, such as `"dataset=mitdb"`.
        config_dir: A folder with your own `experiment/*.yaml`.
        **options: Config keys and plugin objects, as `run` takes them.

    Returns:
        A row for each segment, with its subject, record, times and label, and then its features.

    Raises:
        UsageError: An option is wrong, or the experiment has no features that fit a table.
        AfxError: The dataset cannot be read, or none of it can be used.

    Example:
        >>> afx.features(experiment="cosen").groupby("label")["cosen"].median()
    """
    table = FeatureTable.of(experiment_of(overrides, options, config_dir))
    for message in table.notes:
        note(message)
    return pd.concat(table.blocks(), ignore_index=True)


def experiment_of(
    overrides: tuple[str, ...],
    options: dict[str, Any],
    config_dir: Folder,
    earlier: StoredRun | None = None,
) -> Experiment:
    asked = parse_keywords(overrides, options)
    if earlier is None:
        config = compose(asked.overrides, folder(config_dir))
        return build_experiment(with_objects(config, asked.objects))
    return rebuild_experiment(earlier, asked.overrides, asked.objects, folder(config_dir))


def folder(path: Folder) -> Path | None:
    return Path(path) if path else None


def listed(names: Names) -> Sequence[str] | None:
    return names.split(",") if isinstance(names, str) else names
