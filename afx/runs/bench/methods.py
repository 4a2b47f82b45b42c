"""A method's run on a track: one that the store holds already, or a new one."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afx.errors import AfxError, NothingToJudge, UsageError
from afx.runs.bench.tracks import BenchTrack
from afx.runs.comparison.finished import FinishedJob, job_of
from afx.runs.config.compose import compose
from afx.runs.config.experiment import Experiment, Recipe, build_experiment
from afx.runs.config.nodes import group_of
from afx.runs.config.objects import as_overrides, with_objects
from afx.runs.jobs.job import run_job
from afx.runs.jobs.job_key import finished_run
from afx.runs.tracking.store import MlflowClient, experiment_id

FILED_IN = "afx-bench"

_SET_BY_TRACKS = ("dataset", "test_dataset", "evaluation", "task", "calls")
_CARRIED_OVER = ("workers", "cluster")


@dataclass(frozen=True)
class BenchMethod:
    name: str
    overrides: tuple[str, ...]
    objects: Mapping[str, Any] = field(default_factory=dict)
    """Plugin objects from Python, by their kind."""

    @classmethod
    def of(
        cls, overrides: Sequence[str], objects: Mapping[str, Any] | None = None
    ) -> "BenchMethod":
        every = [*overrides, *as_overrides(objects or {})]
        for override in every:
            if group_of(override) in _SET_BY_TRACKS:
                raise UsageError(f"the tracks fix the data and the protocol: leave out {override}")
        telling = [o for o in every if group_of(o) not in (*_CARRIED_OVER, "tracking")]
        name = " ".join(o.removeprefix("experiment=") for o in telling)
        return cls(name or "the default experiment", tuple(overrides), objects or {})

    def beside(self, name: str, override: str) -> "BenchMethod":
        """Another method, on the same cores or cluster."""
        return BenchMethod(
            name, (override, *(o for o in self.overrides if group_of(o) in _CARRIED_OVER))
        )


@dataclass(frozen=True)
class BenchRunner:
    client: MlflowClient
    tracks: dict[str, BenchTrack]
    config_dir: Path | None

    def job(self, method: BenchMethod, track: BenchTrack) -> FinishedJob:
        """Raises `NothingToJudge` if the method cannot serve the track."""
        experiment = self.experiment(method, track)
        filed_in = experiment_id(self.client, experiment.tracking.experiment)
        run_id = finished_run(self.client, [filed_in], experiment)
        if run_id is None:
            _require_signals(experiment)
            print(f"{track.name}: running {method.name}", file=sys.stderr, flush=True)
            run_id = run_job(experiment, f"{track.name}: {method.name}").run_id
        return job_of(self.client, self.client.get_run(run_id))

    def experiment(self, method: BenchMethod, track: BenchTrack) -> Experiment:
        config = self._config(method)
        if config["model"] is None and track.model_from:
            trained = self.job(method, self.tracks[track.model_from])
            config = self._config(method.beside(method.name, f"model=runs:/{trained.id}"))
        config |= {"dataset": track.test, "test_dataset": None}
        if config["model"] is None and track.train:
            config |= {"dataset": track.train, "test_dataset": track.test}
            config["evaluation"] = {"name": "cross_dataset"}
        elif config["model"] is None:
            config["evaluation"] = {"name": "subject_cv", "folds": 5}
        return build_experiment(config | ({"beats": track.beats} if track.beats != "auto" else {}))

    def _config(self, method: BenchMethod) -> dict[str, Any]:
        fixed = ["task=af_vs_rest", "tracking.figures=false", f"tracking.experiment={FILED_IN}"]
        own_keys = {override.partition("=")[0] for override in method.overrides}
        fixed = [override for override in fixed if override.partition("=")[0] not in own_keys]
        config = compose([*method.overrides, *fixed], self.config_dir)
        config = with_objects(config, method.objects)
        # An experiment's own sampling of the task would leave no record whole.
        config["task"] |= {"balanced": False, "sample": {}}
        return config


def _require_signals(experiment: Experiment) -> None:
    """Says so at once, rather than after reading a whole database of beats."""
    if not isinstance(experiment.method, Recipe):
        return
    if not experiment.method.pipeline.extractor.reads_signal:
        return
    for dataset in experiment.datasets.values():
        entries = dataset.selected()
        try:
            sample = [dataset.load(entries[place]) for place in (0, len(entries) // 2, -1)]
        except (AfxError, IndexError):
            continue  # The run will say what is wrong.
        if all(record.signal is None for record in sample):
            raise NothingToJudge("it needs a signal, and these records have only beats")
