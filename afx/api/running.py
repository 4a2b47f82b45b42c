"""Making runs, and opening stored ones."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from afx.api.keywords import parse_keywords, parse_sweep_keywords
from afx.errors import UsageError
from afx.notes import note
from afx.runs.config.compose import compose, text_override
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.nodes import CHANGES
from afx.runs.config.objects import with_objects
from afx.runs.config.stored import apply_overrides
from afx.runs.jobs.feature_table import FeatureTable
from afx.runs.jobs.job import run_job
from afx.runs.jobs.result import Result, Results
from afx.runs.jobs.stored_result import stored_result
from afx.runs.repeating import Earlier, differences
from afx.runs.stored import find_finished
from afx.runs.sweeps.sweep import run_sweep
from afx.runs.tracking.store import MlflowClient, StoredRun

Folder = str | Path | None


def run(
    *overrides: str, config_dir: Folder = None, from_run: str | Path | None = None, **options: Any
) -> Result:
    """Trains and tests one method, as `afx run` does, and logs it to MLflow.

    Args:
        overrides: As on the command line, such as `"features.window=16"`.
        config_dir: A folder with your own `experiment/*.yaml`.
        from_run: The id of a run, or the path of its `config.yaml`, to repeat with these changes.
            The result's `differences` then say what came out the same.
        options: Config keys as keywords. Two underscores stand for a dot, and a dict sets several
            options of one part. A kind of plugin also takes objects, installed or not, and
            `classifier` takes a scikit-learn estimator or the class of a PyTorch module.

    Example:
        >>> afx.run(experiment="cosen", dataset="afdb", features__window=16)
        >>> afx.run(experiment="fawt_entropy", classifier=KNeighborsClassifier(5))
    """
    earlier = None if from_run is None else Earlier.of(from_run)
    result = run_job(experiment_of(overrides, options, config_dir, earlier))
    if earlier is None:
        return result
    return replace(result, differences=differences(earlier, Earlier.of(result.run_id)))


def sweep(*overrides: str, config_dir: Folder = None, **options: Any) -> Results:
    """Makes a run for each combination of values, as `afx run -m` does.

    It takes what `run` takes. Commas in an override, or a list as a keyword's value, give the
    values to sweep; so a value that is itself a list stands in a second one. If a job fails, the
    others still run, an error is raised at the end, and a second call redoes only that job.

    Example:
        >>> results = afx.sweep(experiment="cosen", features__window=[8, 16, 32])
        >>> results.table
    """
    results = Results()

    def collect(client: MlflowClient, runs: list[StoredRun]) -> None:
        results.extend(stored_result(client, stored) for stored in runs)

    for asked in parse_sweep_keywords(overrides, options):
        run_sweep(asked.overrides, folder(config_dir), collect, asked.objects)
    return results


def score(calls: str | Path, *overrides: str, config_dir: Folder = None, **options: Any) -> Result:
    """Makes an ordinary run of another program's calls, as `afx score` does.

    Example:
        >>> afx.score("device.csv", dataset="mitdb").metrics
    """
    if not any(key.startswith("dataset") for key in (*overrides, *options)):
        raise UsageError("name the records that the calls are of, as in dataset=mitdb")
    named = text_override("calls", os.fspath(calls))
    return run(named, *overrides, config_dir=config_dir, **options)


def load_run(run_id: str) -> Result:
    """The result of a finished run, by its id or the beginning of it.

    Its model is loaded when it is first used. Its figures lack the box plots, since a run does not
    store its features.

    Example:
        >>> afx.load_run("20cb5894").by("sex")
    """
    return stored_result(*find_finished(run_id))


def features(*overrides: str, config_dir: Folder = None, **options: Any) -> pd.DataFrame:
    """The table that `afx features` writes. It takes what `run` takes, and makes no MLflow run.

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
    earlier: Earlier | None = None,
) -> Experiment:
    asked = parse_keywords(overrides, options)
    if earlier is None:
        config = compose(asked.overrides, folder(config_dir))
        return build_experiment(with_objects(config, asked.objects))
    try:
        config = apply_overrides(earlier.config, asked.overrides, folder(config_dir))
        config[CHANGES] = [*earlier.changes, *config[CHANGES]]
        return build_experiment(with_objects(config, asked.objects))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        # A file may have been edited, and Hydra has not checked its form.
        raise UsageError(f"{earlier.title}: a part of it is missing or wrong ({error!r})") from None


def folder(path: Folder) -> Path | None:
    return Path(path) if path else None
