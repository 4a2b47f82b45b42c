"""One job of a sweep, as Hydra's launcher calls it."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import joblib
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from afx.errors import AfxError, one_line
from afx.evaluation.metrics.definitions import main_metric
from afx.io.mlflow_settings import mlflow_settings
from afx.io.run_format import TEST, Tag
from afx.io.store.client import MlflowClient, open_store
from afx.io.store.errors import store_errors
from afx.io.store.location import ServerUnreachable
from afx.io.text_tables import paragraphs, with_interval
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.nodes import resolve_config
from afx.runs.config.objects import as_overrides, with_objects
from afx.runs.jobs.artifacts import ReportWriter
from afx.runs.jobs.job import run_job
from afx.runs.jobs.job_key import find_same_job
from afx.runs.stored import StoredRun
from afx.runs.sweeps.launchers import JobValue
from afx.runs.sweeps.ranking import objective_of, validation_metric
from afx.runs.tracking.run import RunWriter, start_run

_IN_EVERY_NAME = ("experiment=", "model=", "dataset=", "test_dataset=")


@dataclass(frozen=True)
class SweepJob:
    """The function that runs each job, perhaps on another machine. It raises no error."""

    uri: str
    sweep_id: str
    fixed_keys: set[str]
    worst: float
    objects: Mapping[str, Any]
    report: ReportWriter

    def __call__(self, config: DictConfig) -> JobValue:
        given = HydraConfig.get().overrides.task
        try:
            # Its folder may be another, and a model that it names lies in the sweep's store.
            with mlflow_settings(MLFLOW_TRACKING_URI=self.uri), store_errors(self.uri):
                return self._run(open_store(self.uri), config, given)
        except Exception as error:
            failed = JobValue(self.worst)
            failed.cause, failed.stops_sweep = one_line(error), isinstance(error, ServerUnreachable)
            if not failed.stops_sweep:
                self.tell(given, failed.cause)
            return failed

    def _run(self, client: MlflowClient, config: DictConfig, given: Sequence[str]) -> JobValue:
        name, tags = self._name(given), {Tag.PARENT: self.sweep_id}
        try:
            whole = with_objects(resolve_config(config, given), self.objects)
            experiment = _share_cores(build_experiment(whole))
            # Jobs that differ only in how they are filed each get a run.
            filing = {f"tracking.{key}": str(it) for key, it in asdict(experiment.tracking).items()}
            earlier = find_same_job(client, experiment, tags, filing)
        except ServerUnreachable:
            raise
        except Exception as error:
            filed_in = client.get_run(self.sweep_id).info.experiment_id
            start_run(client, filed_in, name, tags).end("FAILED", one_line(error))
            raise
        run, is_grid = earlier, "BasicSweeper" in HydraConfig.get().sweeper._target_
        if run is None:
            tags |= {} if is_grid else {Tag.SEARCH: "true"}
            done = run_job(experiment, self.report, self._run_name(experiment, given), tags)
            run = StoredRun.of(client, client.get_run(done.run_id))
        print(_line(name, run, is_earlier=run is earlier), flush=True)
        # A grid reads no objective.
        value = JobValue(self.worst if is_grid else _objective(client, experiment, run))
        value.run_id = run.id
        return value

    def tell(self, given: Sequence[str], cause: str) -> None:
        print(f"afx: error: [{self._name(given)}] {cause}", file=sys.stderr, flush=True)

    def _swept(self, given: Sequence[str]) -> list[str]:
        return [it for it in given if it.partition("=")[0].lstrip("+") not in self.fixed_keys]

    def _name(self, given: Sequence[str]) -> str:
        return (
            " ".join([*self._swept(given), *as_overrides(self.objects)] or given[:2]) or "defaults"
        )

    def _run_name(self, experiment: Experiment, given: Sequence[str]) -> str:
        """The usual name, with what else sets the job apart from the others of its sweep."""
        named = {*experiment.changes, *(it for it in given if it.startswith(_IN_EVERY_NAME))}
        rest = [it for it in self._swept(given) if it.lstrip("+") not in named]
        return " ".join([experiment.title, *rest])


def _line(name: str, run: StoredRun, is_earlier: bool) -> str:
    part, metric = validation_metric(run) or (TEST, main_metric(run.metrics))
    told = f"{'validation ' * (part != TEST)}{metric} {with_interval(*run.estimate(metric, part))}"
    flags = " LEAKS" * run.leaks + ", finished before" * is_earlier
    # Jobs print side by side, so each keeps to one line.
    return paragraphs(f"[{name}] {told}{flags}, run {run.id}", width=sys.maxsize)


def _objective(client: MlflowClient, experiment: Experiment, run: StoredRun) -> float:
    try:
        return objective_of(experiment, run.metrics)
    except AfxError as error:
        RunWriter(client, run.id).end("FAILED", one_line(error))
        raise


def _share_cores(experiment: Experiment) -> Experiment:
    """Divides the cores among the jobs that run side by side."""
    launcher, cores = HydraConfig.get().launcher, joblib.cpu_count()
    if experiment.settings.workers or "n_jobs" not in launcher:
        return experiment
    workers = max(1, cores // (launcher.n_jobs if launcher.n_jobs > 0 else cores))
    return replace(experiment, settings=replace(experiment.settings, workers=workers))
