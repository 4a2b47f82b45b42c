"""One job: evaluate an experiment, and store it as an MLflow run."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import replace

from afx.evaluation.results import Evaluation
from afx.io.run_format import Tag
from afx.io.store.client import experiment_id, open_store
from afx.io.store.location import tracking_uri
from afx.pipeline.extraction.cache_folders import use_cache_folder
from afx.runs.config.experiment import Experiment
from afx.runs.jobs.artifacts import ReportWriter, log_config, log_evaluation
from afx.runs.jobs.evaluating import Evaluator
from afx.runs.jobs.fit_log import fit_log
from afx.runs.jobs.job_key import job_tags
from afx.runs.tracking.run import close_dead_runs, end_on_exit, start_run


def run_job(
    experiment: Experiment,
    report: ReportWriter,
    name: str | None = None,
    tags: Mapping[str, str] | None = None,
) -> Evaluation:
    """Evaluates an experiment in a new run, to which `report` adds the summary and the figures."""
    client, tracking = open_store(tracking_uri()), experiment.tracking
    close_dead_runs(client)
    name = tracking.run_name or name or experiment.title
    tags = {**(tags or {}), Tag.CHANGES: json.dumps(experiment.changes)}
    run = start_run(client, experiment_id(client, tracking.experiment), name, tags)
    with end_on_exit(run):
        log_config(run, experiment.config())
        key, evaluator = job_tags(experiment, warn=True), Evaluator(experiment)
        checkpoints = use_cache_folder(key[Tag.JOB]) if key else None
        losses: dict[str, dict[int, float]] = {}
        with fit_log(run, losses) as log:
            evaluation = evaluator.evaluate(log, checkpoints)
        # If the code was edited while the job ran, nobody knows which version gave the result.
        if key and job_tags(experiment) == key:
            run.set_tags(key)
        evaluation = replace(evaluation, run_id=run.id, name=name, losses=losses)
        log_evaluation(run, evaluator, evaluation, report)
    if checkpoints:
        shutil.rmtree(checkpoints, ignore_errors=True)
    return evaluation
