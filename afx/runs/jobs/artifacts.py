"""What a finished job leaves in its run."""

import hashlib
import json
import platform
import tempfile
from functools import cache
from importlib.metadata import EntryPoint, PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.tables.attributes import write_attributes
from afx.evaluation.tables.predictions import codes, write_predictions
from afx.evaluation.tables.reference import write_reference
from afx.networks.weights import WEIGHTS_FILE, Weights
from afx.notes import collect_notes
from afx.pipeline.saving.archive import FILE_NAME, FOLDS_FOLDER, MODEL_FOLDER, save_pipeline
from afx.plugin.abilities import network_weights, physionet
from afx.plugin.registry import installed
from afx.pyfunc.model_files import describe_model
from afx.reports.run.figures import save_run_figures
from afx.reports.text import csv_text
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.config.nodes import flatten
from afx.runs.jobs.evaluating import Trial
from afx.runs.jobs.result import Result
from afx.runs.tracking.inputs import Input, log_inputs
from afx.runs.tracking.run import Run

_LIBRARIES = (
    *("numpy", "scipy", "PyWavelets", "wfdb", "scikit-learn", "skops", "numba", "pandas"),
    *("hydra-core", "mlflow", "torch", "pytorch-lightning", "lightgbm", "onnxruntime"),
)


def params_of(config: dict[str, Any]) -> dict[str, Any]:
    """Params read as overrides do: `decomposer` is `fawt`, `decomposer.levels` is 18."""
    params = {key.removesuffix(".plugin"): value for key, value in flatten(config).items()}
    for group in ("task", "evaluation"):
        params[group] = params.pop(f"{group}.name", None)
    return params


def log_config(run: Run, config: dict[str, Any]) -> None:
    run.log_params(params_of(config))
    run.client.log_text(run.id, yaml.safe_dump(config, sort_keys=False), "config.yaml")
    versions = _versions(tuple(installed()))
    run.client.log_text(run.id, json.dumps(versions, indent=1), "versions.json")


@cache
def _versions(plugins: tuple[EntryPoint, ...]) -> dict[str, str]:
    # A name is read anew from the package's metadata each time, so each package is asked once.
    providers = {package.name for package in {point.dist for point in plugins} if package}
    versions = {"python": platform.python_version()}
    for name in (*sorted(providers), *_LIBRARIES):
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions


def log_tags(run: Run, trial: Trial, result: Result) -> None:
    digests = {f"afx.{part}_digest": held.database.digest for part, held in trial.cohorts.items()}
    run.set_tags(
        {
            "afx.leaks": str(result.leaks).lower(),
            "afx.beats_leak": str(bool(result.caveats.beat_leaks)).lower(),
            "afx.training": "unknown" if result.caveats.unknown_training else "known",
            "afx.simulated": str(result.simulated).lower(),
            "afx.beats": trial.beats_used or "unused",
            "afx.folds_digest": _folds_digest(result.predictions),
            **digests,
        }
    )


def log_datasets(run: Run, experiment: Experiment, trial: Trial) -> None:
    only_tested = "test_dataset" if isinstance(experiment.method, Recipe) else "dataset"
    inputs = []
    for part, dataset in experiment.datasets.items():
        database, project = trial.cohorts[part].database, physionet(dataset)
        inputs.append(
            Input(
                name=database.name,
                digest=database.digest,
                context="evaluation" if part == only_tested else "training",
                records=len(database.sources),
                url=f"https://physionet.org/content/{project.path}/" if project else None,
            )
        )
    log_inputs(run, inputs)


def _folds_digest(predictions: pd.DataFrame) -> str:
    """Equal for runs that put the same subjects in the same folds."""
    pairs = np.unique(codes(predictions["subject"]).astype(np.int64) << 16 | predictions["fold"])
    names = predictions["subject"].cat.categories[pairs >> 16]
    return hashlib.sha256(repr([list(names), (pairs & 0xFFFF).tolist()]).encode()).hexdigest()


def log_result(run: Run, result: Result, figures: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, metrics = Path(name), dict[str, float]()
        for part, outcome in result.outcomes.items():
            suffix = f"_{part}".replace(".", "_") if part else ""
            write_predictions(outcome.predictions, folder / f"predictions{suffix}.parquet")
            if outcome.reference is not None:
                write_reference(outcome.reference, folder / f"reference{suffix}.parquet")
            if outcome.unscored is not None:
                write_predictions(outcome.unscored, folder / f"unscored{suffix}.parquet")
            if outcome.attributes is not None and not part:
                write_attributes(outcome.attributes, folder / "attributes.parquet")
            metrics |= flatten_metrics(outcome.metrics, f"{part}." if part else "")
        run.log_metrics(metrics | result.counts)
        (folder / "exclusions.csv").write_text(csv_text(result.exclusions), encoding="utf-8")
        (folder / "feature_tests.csv").write_text(csv_text(result.feature_tests), encoding="utf-8")
        if result.choices is not None:
            (folder / "search.csv").write_text(csv_text(result.choices), encoding="utf-8")
        if result.held_out_groups is not None:
            text = csv_text(result.held_out_groups.reset_index())
            (folder / "groups.csv").write_text(text, encoding="utf-8")
        if figures:
            save_run_figures(result, folder / "figures")
        run.client.log_artifacts(run.id, name)
    # Late and apart, so that a state that cannot be saved costs neither predictions nor summary.
    try:
        # In front, since a summary shows only the first notes.
        result.notes[:0] = [note for note in _log_model(run, result) if note not in result.notes]
    finally:
        run.client.log_text(run.id, "".join(f"{note}\n" for note in result.notes), "notes.txt")
        run.client.log_text(run.id, f"{result}\n", "summary.txt")


def _log_model(run: Run, result: Result) -> list[str]:
    """Gives the notes that saving raised, such as why a network was not exported."""
    if result.model is None:
        return []
    with tempfile.TemporaryDirectory() as name, collect_notes() as notes:
        saved = save_pipeline(result.model, Path(name) / FILE_NAME)
        if arrays := network_weights(result.model.pipeline.classifier, result.model.state):
            weights = Weights(arrays, result.model.classes, result.model.known_people)
            weights.write(Path(name) / WEIGHTS_FILE)
        describe_model(Path(name), run.id, saved)
        run.client.log_artifacts(run.id, name, MODEL_FOLDER)
    return notes


def log_fold_models(run: Run, trial: Trial) -> None:
    """`afx explain` asks the very network that made a mistake."""
    if not trial.fold_models:
        return
    # Saving the main model has told whatever there is to note.
    with tempfile.TemporaryDirectory() as name, collect_notes():
        for fold, model in trial.fold_models.items():
            save_pipeline(model, Path(name) / f"{fold}.afx")
        run.client.log_artifacts(run.id, name, FOLDS_FOLDER)
