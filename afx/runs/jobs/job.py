"""One job: extract, evaluate, and log to MLflow."""

import json
import shutil
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from afx.evaluation.findings import TEST
from afx.evaluation.protocols import GroupCV
from afx.evaluation.tables.exclusions import exclusion_table
from afx.notes import collect_notes
from afx.pipeline.extraction.cache_folders import use_cache_folder
from afx.pipeline.learning import FittedPipeline
from afx.plugin.registry import name_of
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.config.fitted import ExternalCalls
from afx.runs.jobs.artifacts import log_config, log_datasets, log_fold_models, log_result, log_tags
from afx.runs.jobs.caveats import caveats_of
from afx.runs.jobs.evaluating import Trial, score_calls, score_fitted_model, train_and_test
from afx.runs.jobs.fit_log import fit_log
from afx.runs.jobs.job_key import tag_with_job_key
from afx.runs.jobs.result import Result
from afx.runs.tracking.failures import store_errors
from afx.runs.tracking.location import tracking_uri
from afx.runs.tracking.orphans import close_dead_runs
from afx.runs.tracking.run import CHANGES_TAG, Run, end_on_exit, start_run
from afx.runs.tracking.store import MlflowClient, experiment_id, open_store


def run_job(
    experiment: Experiment, name: str | None = None, tags: Mapping[str, str] | None = None
) -> Result:
    client, tracking = open_store(tracking_uri()), experiment.tracking
    close_dead_runs(client)
    name = tracking.run_name or name or title_of(experiment)
    tags = {**(tags or {}), CHANGES_TAG: json.dumps(experiment.changes)}
    with end_on_exit(
        start_run(client, experiment_id(client, tracking.experiment), name, tags)
    ) as run:
        with _storing(client):
            log_config(run, experiment.config())
        with tag_with_job_key(run, experiment) as key, collect_notes() as notes:
            checkpoints = use_cache_folder(key) if key else None
            trial = _try(experiment, run, checkpoints)
        result = _result(experiment, trial, notes, run.id, name)
        with _storing(client):
            log_tags(run, trial, result)
            log_datasets(run, experiment, trial)
            log_result(run, result, tracking.figures)
            log_fold_models(run, trial)
    if checkpoints:
        shutil.rmtree(checkpoints, ignore_errors=True)
    return result


def _storing(client: MlflowClient) -> AbstractContextManager[None]:
    """Artifacts are plain files, so a full disk raises no error of MLflow's own."""
    return store_errors(client.tracking_uri, (OSError,))


def _try(experiment: Experiment, run: Run, checkpoints: Path | None) -> Trial:
    method = experiment.method
    if isinstance(method, Recipe):
        with fit_log(run, experiment.tracking.figures) as log:
            return train_and_test(experiment, method, log, checkpoints)
    if isinstance(method, ExternalCalls):
        return score_calls(experiment, method)
    return score_fitted_model(experiment, method)


def _itself(model: FittedPipeline | None) -> FittedPipeline | None:
    """Unlike a lambda, it lets a result be pickled."""
    return model


def title_of(experiment: Experiment) -> str:
    tested = f", tested on {name_of(experiment.test_dataset)}" if experiment.test_dataset else ""
    return f"{experiment.name} on {name_of(experiment.dataset)}{tested}"


def _result(
    experiment: Experiment, trial: Trial, notes: list[str], run_id: str, name: str
) -> Result:
    exclusions, config = exclusion_table(trial.cohorts), experiment.method.config()
    protocol, point = config["evaluation"], config.get("operating_point") or {}
    how = [experiment.task.name, experiment.method.protocol]
    how += [f"{trial.beats_used} beats"] if trial.beats_used else []
    counts = {
        **trial.outcomes[TEST].counts,
        "excluded_records": int(exclusions["start_s"].isna().sum()),
        "excluded_segments": int(exclusions["start_s"].notna().sum()),
        "augmented_segments": len(trial.cohorts["dataset"].database.copies.record),
        "records_extracted": sum(cohort.database.computed for cohort in trial.cohorts.values()),
        "extraction_s": trial.extraction_s,
        "cost_s": trial.learning_s + sum(c.database.cost_s for c in trial.cohorts.values()),
    }
    return Result(
        run_id=run_id,
        name=name,
        title=f"{title_of(experiment)}: {', '.join(how)}",
        outcomes=trial.outcomes,
        exclusions=exclusions,
        features=trial.features,
        counts=counts,
        caveats=caveats_of(experiment, trial, notes),
        load_model=partial(_itself, trial.model),
        choices=trial.choices,
        operating_point={name: target for name, target in point.items() if target},
        held_out_by=protocol["by"] if protocol["name"] == GroupCV.name else None,
    )
