"""Results for the docs, each from an MLflow run: one in the store, or else a new one."""

import math
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import afx
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.outcome import Outcome
from afx.io.store.client import experiment_id, open_store, search
from afx.io.store.location import tracking_uri
from afx.io.text_tables import with_interval
from afx.plugin.dependencies import find_dependencies
from afx.plugin.fingerprint import digest_of, files_digest, fingerprint_of
from afx.runs.bench.methods import NETWORK_SEEDS
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.jobs.job_key import find_same_job
from afx.runs.lookup import find_run
from afx.runs.tracking.run import end_on_exit, start_run

_STUDY_TAG = "afx.study"


@dataclass(frozen=True)
class Measured:
    """In a template, `measured.accuracy` is a value; `measured("accuracy")` adds its interval."""

    metrics: dict[str, float]
    run_id: str = ""
    _outcome: Outcome | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> "Measured":
        return cls(flatten_metrics(outcome.metrics) | outcome.counts, _outcome=outcome)

    @cached_property
    def outcome(self) -> Outcome:
        return self._outcome or find_run(self.run_id).outcome

    def __getitem__(self, name: str) -> str:
        return with_interval(self.metrics.get(name, math.nan))

    def __call__(self, name: str) -> str:
        part, dot, metric = name.rpartition(".")
        limits = (
            self.metrics.get(f"{part}{dot}ci_{side}.{metric}", math.nan) for side in ("low", "high")
        )
        return with_interval(self.metrics[name], *limits)


def run(command: str) -> Measured:
    """The metrics of `afx run <command>`, with the code and the data as they are now."""
    client, experiment = open_store(tracking_uri()), build_experiment(compose(command.split()))
    found = find_same_job(client, experiment)
    if found is None:
        print(f"afx run {command}", file=sys.stderr)
        found = find_run(afx.run(*command.split()).run_id)
    return Measured(found.metrics, found.id)


def over_seeds(command: str) -> Callable[[str], str]:
    """For a network: gives a metric's mean over the bench's seeds, and its standard deviation."""
    runs = [run(f"{command} seed={seed}").metrics for seed in NETWORK_SEEDS]

    def cell(metric: str) -> str:
        values = [metrics[metric] for metrics in runs]
        return f"{statistics.mean(values):.3f} ± {statistics.stdev(values):.3f}"

    return cell


def study(measure: Callable[[], dict[str, float]]) -> Measured:
    """The metrics of a measurement that is no experiment, with the code and data as they are."""
    client, key = open_store(tracking_uri()), _study_key(measure)
    studies = experiment_id(client, "afx-studies")
    condition = f"tags.`{_STUDY_TAG}` = '{key}' and attributes.status = 'FINISHED'"
    if key and (found := search(client, [studies], condition)):
        return Measured(found[0].data.metrics)
    print(measure.__name__, file=sys.stderr)
    with end_on_exit(start_run(client, studies, measure.__name__, {})) as started:
        started.log_metrics(metrics := measure())
        if key and _study_key(measure) == key:
            started.set_tags({_STUDY_TAG: key})
    return Measured(metrics)


def _study_key(measure: Callable[[], dict[str, float]]) -> str | None:
    """A study may use any built-in plugin, and any of the data folders."""
    dependencies = find_dependencies([])
    dependencies.packages |= {"afx_conf", measure.__module__.partition(".")[0]}
    code = fingerprint_of(dependencies).digest
    data = files_digest(afx.files_below(afx.data_folder("")))
    return code and digest_of([code, measure.__qualname__, data])
