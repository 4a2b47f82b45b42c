"""A sweep: Hydra's sweeper and launcher, with each job's failure kept to itself."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig, flag_override

from afx.errors import AfxError, UsageError, one_line
from afx.evaluation.metrics.definitions import lower_is_better, main_metric
from afx.plugin.fingerprint import digest_of
from afx.plugin.options import plain
from afx.reports.text import columns, with_interval
from afx.runs.config import hydra_internals
from afx.runs.config.compose import make_hydra, quote_overrides
from afx.runs.config.errors import explain_hydra_errors
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.nodes import CONFIG_NAME, resolve_config
from afx.runs.config.objects import as_overrides, with_objects
from afx.runs.jobs.job import run_job, title_of
from afx.runs.jobs.job_key import finished_run
from afx.runs.sweeps.launchers import FailedJob, GuardedLauncher
from afx.runs.sweeps.objective import objective_of, stored_estimate, validation_metric
from afx.runs.tracking.location import require_reachable, tracking_uri
from afx.runs.tracking.orphans import close_dead_runs
from afx.runs.tracking.run import Run, end_on_exit, start_run
from afx.runs.tracking.store import MlflowClient, StoredRun, experiment_id, open_store
from afx.runs.tracking.sweeps import PARENT_TAG, close_lost_jobs, jobs_of, open_sweep

_IN_EVERY_NAME = ("experiment=", "model=", "dataset=", "test_dataset=")


def run_sweep(
    overrides: Sequence[str],
    config_dir: Path | None,
    report: Callable[[MlflowClient, list[StoredRun]], None],
    objects: Mapping[str, Any] | None = None,
) -> None:
    """Runs every job, and reports those that finished. Raises at the end if any failed."""
    hydra, overrides = make_hydra(config_dir), quote_overrides(overrides)
    with explain_hydra_errors(hydra, overrides, config_dir):
        config = hydra.compose_config(CONFIG_NAME, overrides, RunMode.MULTIRUN)
    is_told = any("sweeper.direction" in override for override in overrides)
    if "direction" in config.hydra.sweeper and not is_told and config.objective:
        minimises = lower_is_better(config.objective)
        with flag_override(config.hydra.sweeper, "readonly", False):
            config.hydra.sweeper.direction = "minimize" if minimises else "maximize"
    _require_usable_storage(config.hydra.sweeper)
    uri = tracking_uri()
    client, own = (
        open_store(uri),
        [override for override in overrides if "hydra" not in override.partition("=")[0]],
    )
    objects = objects or {}
    told = [*own, *as_overrides(objects)]
    experiment = experiment_id(client, str(config.tracking.experiment))
    minimises = "minimize" in str(config.hydra.sweeper.get("direction"))
    with end_on_exit(
        open_sweep(
            client,
            experiment,
            digest_of(sorted(own) + plain(list(objects.values()))),
            f"sweep {' '.join(told)}",
        )
    ) as sweep:
        worst = math.inf if minimises else -math.inf
        job = _Job(uri, experiment, sweep.id, _fixed_keys(own), worst, objects)
        try:
            with (
                _stopping_plainly(),
                explain_hydra_errors(hydra, overrides, config_dir),
                ExitStack() as resources,
            ):
                watch = GuardedLauncher(job.worst, job.tell, resources)
                hydra_internals.sweep(hydra, config, job, watch.over)
        except BaseException:
            with suppress(AfxError):  # The store may be what failed.
                close_dead_runs(open_store(uri))
            raise
        require_reachable(uri)
        close_lost_jobs(sweep)
        report(client, [run for run in reversed(jobs_of(sweep)) if run.info.status == "FINISHED"])
        if watch.failures:
            raise AfxError(
                f"{len(watch.failures)} of the sweep's jobs failed; "
                "running it again redoes only those"
            )


def _require_usable_storage(sweeper: DictConfig) -> None:
    """Hydra 1.3's sweeper holds Optuna at 2, which fails on a bare assertion under SQLAlchemy 2."""
    if "Optuna" not in sweeper._target_ or not isinstance(sweeper.storage, str):
        return
    optuna, sqlalchemy = version("optuna"), version("sqlalchemy")
    if optuna.startswith("2.") and not sqlalchemy.startswith("1."):
        raise UsageError(
            f"hydra.sweeper.storage cannot be used: Optuna {optuna}, which Hydra's sweeper needs, "
            f"cannot keep a study with SQLAlchemy {sqlalchemy}. Leave it out: every trial is an "
            "MLflow run, and with hydra.sweeper.sampler.seed=0 a search that was stopped resumes"
        )


@contextmanager
def _stopping_plainly() -> Iterator[None]:
    """Jobs keep their errors to themselves, so this one is the sweeper's or the launcher's."""
    try:
        yield
    except (AfxError, BrokenPipeError):
        raise
    except Exception as error:
        raise AfxError(f"the sweep stopped: {one_line(error)}") from error


def _fixed_keys(overrides: list[str]) -> set[str]:
    """The keys that every job sets alike, and that its name can therefore do without."""
    parsed = OverridesParser.create().parse_overrides(overrides)
    swept = {override.get_key_element(): override.is_sweep_override() for override in parsed}
    return {key.lstrip("+") for key in swept if not swept[key]}


@dataclass(frozen=True)
class _Job:
    """What the launcher calls, perhaps on another machine. It returns the job's objective."""

    uri: str
    experiment_id: str
    sweep_id: str
    fixed_keys: set[str]
    worst: float
    objects: Mapping[str, Any]

    def __call__(self, config: DictConfig) -> float:
        os.environ["MLFLOW_TRACKING_URI"] = self.uri
        given = HydraConfig.get().overrides.task
        name, tags = self._name(given), {PARENT_TAG: self.sweep_id}
        try:
            sweep = Run(open_store(self.uri), self.sweep_id)
            try:
                whole = with_objects(resolve_config(config, given), self.objects)
                experiment = _sharing_cores(build_experiment(whole))
                earlier = _finished_before(sweep, experiment)
            except Exception as error:
                start_run(sweep.client, self.experiment_id, name, tags).end(
                    "FAILED", one_line(error)
                )
                raise
            run_id = earlier or run_job(experiment, self._run_name(experiment, given), tags).run_id
            print(_line(name, sweep.client.get_run(run_id), bool(earlier)), flush=True)
            if "BasicSweeper" in HydraConfig.get().sweeper._target_:
                return self.worst  # It runs a grid, and reads no objective.
            return _objective(experiment, Run(sweep.client, run_id))
        except Exception as error:
            self.tell(given, one_line(error))
            return FailedJob.of(self.worst, one_line(error))

    def tell(self, given: Sequence[str], cause: str) -> None:
        print(f"afx: error: [{self._name(given)}] {cause}", file=sys.stderr, flush=True)

    def _swept(self, given: Sequence[str]) -> list[str]:
        return [it for it in given if it.partition("=")[0].lstrip("+") not in self.fixed_keys]

    def _name(self, given: Sequence[str]) -> str:
        return " ".join(self._swept(given) or given[:2]) or "defaults"

    def _run_name(self, experiment: Experiment, given: Sequence[str]) -> str:
        """The usual name, with what else sets the job apart from the others of its sweep."""
        named = {*experiment.changes, *(it for it in given if it.startswith(_IN_EVERY_NAME))}
        rest = [it for it in self._swept(given) if it.lstrip("+") not in named]
        return " ".join([title_of(experiment), *rest])


def _line(name: str, run: StoredRun, is_earlier: bool) -> str:
    metrics, tuned = run.data.metrics, validation_metric(run)
    part, metric = tuned or ("", main_metric(metrics))
    figure = with_interval(*stored_estimate(metrics, metric, part))
    metric = f"validation {metric}" if tuned else metric
    flags = " LEAKS" * (run.data.tags["afx.leaks"] == "true") + ", finished before" * is_earlier
    return columns([[f"[{name}] {metric} {figure}{flags}, run {run.info.run_id}"]])


def _objective(experiment: Experiment, run: Run) -> float:
    try:
        return objective_of(experiment, run.client.get_run(run.id).data.metrics)
    except AfxError as error:
        run.end("FAILED", one_line(error))
        raise


def _sharing_cores(experiment: Experiment) -> Experiment:
    """Jobs that run side by side divide the cores among them."""
    launcher = HydraConfig.get().launcher
    if experiment.settings.workers or "n_jobs" not in launcher:
        return experiment
    workers = max(
        1, joblib.cpu_count() // (launcher.n_jobs if launcher.n_jobs > 0 else joblib.cpu_count())
    )
    return replace(experiment, settings=replace(experiment.settings, workers=workers))


def _finished_before(sweep: Run, experiment: Experiment) -> str | None:
    """This sweep's own run of the job. Jobs that differ only in how they are filed each get one."""
    tracking = experiment.tracking
    return finished_run(
        sweep.client,
        [experiment_id(sweep.client, tracking.experiment)],
        experiment,
        tags={PARENT_TAG: sweep.id},
        params={f"tracking.{name}": str(value) for name, value in asdict(tracking).items()},
    )
