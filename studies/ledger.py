"""Figures for the docs, each from an MLflow run: one in the store, or else a new one."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import afx
from afx.comparison.runs import RUNNING_OPTIONS
from afx.config.compose import compose
from afx.config.experiment import build_experiment
from afx.jobs.artifacts import params_of
from afx.reports.text import with_interval
from afx.tracking.location import tracking_uri
from afx.tracking.run import ending, start_run
from afx.tracking.store import experiment_id, open_store, search

_FINISHED = "attributes.status = 'FINISHED'"


@dataclass(frozen=True)
class Figures:
    """In a template, `figures.accuracy` is a value; `figures("accuracy")` adds its interval."""

    metrics: dict[str, float]

    def __getitem__(self, name: str) -> str:
        return with_interval(self.metrics.get(name, math.nan), math.nan, math.nan)

    def __call__(self, name: str) -> str:
        part, dot, metric = name.rpartition(".")
        limits = (
            self.metrics.get(f"{part}{dot}ci_{side}.{metric}", math.nan) for side in ("low", "high")
        )
        return with_interval(self.metrics[name], *limits)


def run(command: str) -> Figures:
    """The figures of `afx run <command>`."""
    client = open_store(tracking_uri())
    params = params_of(build_experiment(compose(command.split())).config())
    wanted = {
        key: str(value) for key, value in params.items() if not key.startswith(RUNNING_OPTIONS)
    }
    for found in search(client, [experiment_id(client, "afx")], _FINISHED):
        if wanted.items() <= found.data.params.items():
            return Figures(found.data.metrics)
    print(f"afx run {command}", file=sys.stderr)
    return Figures(client.get_run(afx.run(*command.split()).run_id).data.metrics)


def study(measure: Callable[[], dict[str, float]]) -> Figures:
    """The figures of a measurement that is no experiment, kept under its function's name."""
    client = open_store(tracking_uri())
    studies = experiment_id(client, "afx-studies")
    for found in search(client, [studies], _FINISHED):
        if found.info.run_name == measure.__name__:
            return Figures(found.data.metrics)
    print(measure.__name__, file=sys.stderr)
    with ending(start_run(client, studies, measure.__name__, {})) as started:
        started.log_metrics(metrics := measure())
    return Figures(metrics)
