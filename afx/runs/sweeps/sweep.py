"""A sweep: Hydra's sweeper and launcher, with each job's failure kept to itself."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig, flag_override

from afx.errors import AfxError, UsageError, one_line
from afx.evaluation.metrics.definitions import lower_is_better
from afx.io.store.client import experiment_id, open_store
from afx.io.store.location import ServerUnreachable, tracking_uri
from afx.plugin.fingerprint import digest_of
from afx.plugin.options import plain
from afx.runs.config import hydra_internals
from afx.runs.config.compose import make_hydra, quote_overrides
from afx.runs.config.errors import explain_hydra_errors
from afx.runs.config.nodes import CONFIG_NAME
from afx.runs.config.objects import as_overrides
from afx.runs.jobs.artifacts import ReportWriter
from afx.runs.stored import StoredRun
from afx.runs.sweeps.launchers import GuardedLauncher
from afx.runs.sweeps.ranking import show_best_job
from afx.runs.sweeps.sweep_job import SweepJob
from afx.runs.tracking.run import RunWriter, close_dead_runs, end_on_exit
from afx.runs.tracking.sweeps import close_lost_jobs, open_sweep

Grid = tuple[Sequence[str], Mapping[str, Any]]
"""Overrides for Hydra to sweep, and the plugin objects that all those jobs share."""


def run_sweep(
    grids: Sequence[Grid],
    config_dir: Path | None,
    report: ReportWriter,
    on_end: Callable[[list[StoredRun]], None],
) -> None:
    """Runs every job of each grid under one parent run, and raises at the end if any failed.

    `on_end` gets the runs of the jobs that finished. A resumed sweep's parent may hold other runs
    too, whose data or code have changed since, and those are left out.
    """
    grids = [(quote_overrides(overrides), objects) for overrides, objects in grids]
    configs = [_sweep_config(overrides, config_dir) for overrides, _ in grids]
    client = open_store(tracking_uri())
    filed_in = experiment_id(client, str(configs[0].tracking.experiment))
    key = digest_of([[sorted(_without_hydra(own)), plain(objects)] for own, objects in grids])
    told = (it for own, objects in grids for it in [*_without_hydra(own), *as_overrides(objects)])
    name = " ".join(["sweep", *dict.fromkeys(told)])
    with end_on_exit(open_sweep(client, filed_in, key, name)) as sweep:
        launchers = [
            _run_grid(sweep, grid, config, config_dir, report)
            for grid, config in zip(grids, configs, strict=True)
        ]
        close_lost_jobs(sweep)
        run_ids = dict.fromkeys(run_id for launcher in launchers for run_id in launcher.run_ids)
        jobs = [StoredRun.of(client, client.get_run(run_id)) for run_id in run_ids]
        on_end(jobs)
        if jobs:
            show_best_job(sweep, jobs)
        if failures := sum(launcher.failures for launcher in launchers):
            raise AfxError(f"{failures} of the sweep's jobs failed; the same call resumes it")


def _sweep_config(overrides: Sequence[str], config_dir: Path | None) -> DictConfig:
    """The config of the sweep itself, in which a sweeper's direction follows the objective."""
    hydra = make_hydra(config_dir)
    with explain_hydra_errors(hydra, overrides, config_dir):
        config = hydra.compose_config(CONFIG_NAME, list(overrides), RunMode.MULTIRUN)
    is_told = any("sweeper.direction" in override for override in overrides)
    if "direction" in config.hydra.sweeper and not is_told:
        # Optuna minimises unless it is told otherwise, and the default objectives are scores.
        minimises = bool(config.objective) and lower_is_better(config.objective)
        with flag_override(config.hydra.sweeper, "readonly", False):
            config.hydra.sweeper.direction = "minimize" if minimises else "maximize"
    _require_usable_storage(config.hydra.sweeper)
    return config


def _run_grid(
    sweep: RunWriter, grid: Grid, config: DictConfig, config_dir: Path | None, report: ReportWriter
) -> GuardedLauncher:
    (overrides, objects), hydra = grid, make_hydra(config_dir)
    worst = math.inf if "minimize" in str(config.hydra.sweeper.get("direction")) else -math.inf
    job = SweepJob(tracking_uri(), sweep.id, _fixed_keys(overrides), worst, objects, report)
    try:
        with (
            _sweeper_errors(),
            explain_hydra_errors(hydra, overrides, config_dir),
            ExitStack() as resources,
        ):
            launcher = GuardedLauncher(worst, job.tell, resources)
            hydra_internals.sweep(hydra, config, job, launcher.over)
    except BaseException as error:
        if not isinstance(error, ServerUnreachable):
            with suppress(AfxError):  # The store may be what failed.
                close_dead_runs(open_store(job.uri))
        raise
    return launcher


def _without_hydra(overrides: Sequence[str]) -> list[str]:
    return [override for override in overrides if "hydra" not in override.partition("=")[0]]


def _require_usable_storage(sweeper: DictConfig) -> None:
    """Refuses a database for Optuna 2, which fails on a bare assertion under SQLAlchemy 2."""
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
def _sweeper_errors() -> Iterator[None]:
    """Puts an error of the sweeper or the launcher in one line. Jobs keep theirs to themselves."""
    try:
        yield
    except (AfxError, BrokenPipeError):
        raise
    except Exception as error:
        raise AfxError(f"the sweep stopped: {one_line(error)}") from error


def _fixed_keys(overrides: Sequence[str]) -> set[str]:
    """The keys that every job sets alike, and that its name can therefore do without."""
    parsed = OverridesParser.create().parse_overrides(_without_hydra(overrides))
    swept = {override.get_key_element(): override.is_sweep_override() for override in parsed}
    return {key.lstrip("+") for key in swept if not swept[key]}
