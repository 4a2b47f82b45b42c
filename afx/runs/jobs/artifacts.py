"""Writing a job's params, tags, metrics and artifacts to its run."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from afx.data.table import Table
from afx.data.weights import Weights
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.results import Evaluation
from afx.evaluation.tables.parquet import write_table
from afx.evaluation.tables.predictions import codes
from afx.io.run_format import DATASET_TAGS, TEST, Artifact, Tag, part_file, part_prefix
from afx.io.store.errors import store_errors
from afx.io.text_tables import csv_text
from afx.networks.weights import write_weights
from afx.notes import collect_notes
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import save_pipeline
from afx.plugin.abilities import network_weights
from afx.plugin.registry import installed
from afx.pyfunc.model_files import describe_model
from afx.runs.config.experiment import Recipe
from afx.runs.config.nodes import params_of
from afx.runs.jobs.evaluating import Evaluator
from afx.runs.jobs.job_key import data_tag
from afx.runs.jobs.reloading import check_saved_model
from afx.runs.tracking.inputs import log_dataset
from afx.runs.tracking.models import log_model
from afx.runs.tracking.run import RunWriter
from afx.runs.versions import package_versions

ReportWriter = Callable[[Evaluation, Path, bool], None]
"""Writes an evaluation's summary into a folder and, if the last argument says so, its figures."""


@contextmanager
def _scratch_folder(run: RunWriter) -> Iterator[Path]:
    # Artifacts are plain files, so a full disk raises no error of MLflow's own.
    with store_errors(run.client.tracking_uri, (OSError,)), tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def _artifacts(run: RunWriter, within: str | None = None) -> Iterator[Path]:
    """Gives a folder whose files become the run's artifacts."""
    with _scratch_folder(run) as folder:
        yield folder
        run.client.log_artifacts(run.id, str(folder), within)


def log_config(run: RunWriter, config: dict[str, Any]) -> None:
    run.log_params(params_of(config))
    with _artifacts(run) as folder:
        (folder / Artifact.CONFIG).write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")
        versions = package_versions(tuple(installed()))
        (folder / Artifact.VERSIONS).write_text(json.dumps(versions, indent=1), "utf-8")


def log_evaluation(
    run: RunWriter, evaluator: Evaluator, evaluation: Evaluation, report: ReportWriter
) -> None:
    experiment, notes = evaluator.experiment, evaluation.caveats.notes
    _log_tags(run, evaluator, evaluation)
    trained_on = "dataset" if isinstance(experiment.method, Recipe) else None
    for part, dataset in experiment.datasets.items():
        log_dataset(
            run, dataset, evaluator.cohorts[part].database, is_trained_on=part == trained_on
        )
    metrics = dict(evaluation.counts)
    for part, table in evaluation.metric_tables.items():
        metrics |= flatten_metrics(table, part_prefix(part))
    run.log_metrics(metrics)
    with _artifacts(run) as folder:
        _write_tables(evaluation, folder)
    # The model goes apart, so that a state that cannot be saved costs no predictions or summary.
    try:
        if evaluation.model:
            # In front, since a summary shows only the first notes.
            rows = evaluator.cohorts["dataset"].database.table if trained_on else None
            notes[:0] = [it for it in _save_model(run, evaluation.model, rows) if it not in notes]
    finally:
        with _artifacts(run) as folder:
            (folder / Artifact.CAVEATS).write_text(json.dumps(asdict(evaluation.caveats), indent=1))
            (folder / Artifact.NOTES).write_text("".join(f"{note}\n" for note in notes), "utf-8")
            report(evaluation, folder, experiment.tracking.figures)
    # `afx explain` asks the very network that made a mistake. Its notes are the main model's.
    for fold, model in evaluator.fold_models.items():
        with _artifacts(run, Artifact.FOLDS) as folder, collect_notes():
            save_pipeline(model, folder / f"{fold}.afx")


def _log_tags(run: RunWriter, evaluator: Evaluator, evaluation: Evaluation) -> None:
    caveats = evaluation.caveats
    digests = {part: cohort.database.digests for part, cohort in evaluator.cohorts.items()}
    run.set_tags(
        {
            Tag.LEAKS: str(evaluation.leaks).lower(),
            Tag.BEATS_LEAK: str(bool(caveats.beat_leaks)).lower(),
            Tag.TRAINING: "unknown" if caveats.unknown_training else "known",
            Tag.SIMULATED: str(caveats.simulated).lower(),
            Tag.BEATS: evaluator.beats_used or "unused",
            Tag.FOLDS: _folds_digest(evaluation.test.predictions),
            Tag.DATA: data_tag(digests.values()),
            **{DATASET_TAGS[part]: digest.records for part, digest in digests.items()},
        }
    )


def _folds_digest(predictions: pd.DataFrame) -> str:
    """A digest that is equal for runs that put the same subjects in the same folds."""
    pairs = np.unique(codes(predictions["subject"]).astype(np.int64) << 16 | predictions["fold"])
    names = predictions["subject"].cat.categories[pairs >> 16]
    return hashlib.sha256(repr([list(names), (pairs & 0xFFFF).tolist()]).encode()).hexdigest()


def _write_tables(evaluation: Evaluation, folder: Path) -> None:
    for part, outcome in evaluation.outcomes.items():
        parquet = {
            Artifact.PREDICTIONS: outcome.predictions,
            Artifact.REFERENCE: outcome.reference,
            Artifact.UNSCORED: outcome.unscored,
            Artifact.ATTRIBUTES: outcome.attributes if part == TEST else None,
        }
        for name, table in parquet.items():
            if table is not None:
                write_table(table, folder / part_file(name, part))
    groups = evaluation.held_out_groups
    tables = {
        Artifact.EXCLUSIONS: evaluation.exclusions,
        Artifact.FEATURE_TESTS: evaluation.feature_tests,
        Artifact.SEARCH: evaluation.choices,
        Artifact.SELECTION: evaluation.selection,
        Artifact.GROUPS: None if groups is None else groups.reset_index(),
    }
    for name, table in tables.items():
        if table is not None:
            (folder / name).write_text(csv_text(table), "utf-8")


def _save_model(run: RunWriter, model: FittedPipeline, rows: Table | None) -> list[str]:
    """Saves the model, tries a new one on `rows`, and gives the notes that this raised."""
    with _scratch_folder(run) as folder, collect_notes() as notes:
        saved = save_pipeline(model, folder / Artifact.PIPELINE)
        if rows is not None:
            check_saved_model(folder / Artifact.PIPELINE, saved, model, rows)
        if arrays := network_weights(model.pipeline.classifier, model.state):
            weights = Weights(arrays, model.classes, model.known_people)
            write_weights(weights, folder / Artifact.WEIGHTS)
        describe_model(folder, run.id, saved)
        log_model(run, folder)
    return notes
