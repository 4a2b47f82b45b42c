"""A method's run on a track: one that the store holds already, or a new one."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afx.errors import AfxError, NothingToJudge, UsageError
from afx.io.store.client import MlflowClient
from afx.pipeline.description import plugins_in
from afx.pipeline.extraction.dataset import DataDigests, dataset_digests
from afx.plugin.abilities import is_network, with_inner_plugins
from afx.plugin.dataset import Dataset
from afx.plugin.fingerprint import digest_of
from afx.plugin.options import describe
from afx.runs.bench.tracks import BenchTrack
from afx.runs.comparison.groups import mean_run
from afx.runs.config.compose import compose
from afx.runs.config.experiment import Experiment, Recipe, build_experiment
from afx.runs.config.nodes import group_of, trains
from afx.runs.config.objects import as_overrides, with_objects
from afx.runs.jobs.artifacts import ReportWriter
from afx.runs.jobs.job import run_job
from afx.runs.jobs.job_key import find_same_job
from afx.runs.stored import StoredRun

FILED_IN = "afx-bench"
NETWORK_SEEDS = (0, 1, 2)
"""Two fits of one network can differ by more than two methods do."""

_SET_BY_TRACKS = ("dataset", "test_dataset", "evaluation", "task", "calls")
_CARRIED_OVER = ("workers", "cluster")


@dataclass(frozen=True)
class BenchMethod:
    """A method on the bench, as the overrides and objects that choose it."""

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
    """Finds or makes the runs of methods on tracks."""

    client: MlflowClient
    tracks: dict[str, BenchTrack]
    config_dir: Path | None
    report: ReportWriter
    _digests: dict[str, DataDigests] = field(default_factory=dict)

    def job(self, method: BenchMethod, track: BenchTrack) -> StoredRun:
        """A method's run on a track; for a network, the mean of several seeds' runs.

        Raises `NothingToJudge` if the method cannot serve the track.
        """
        seeds = NETWORK_SEEDS if self._needs_seeds(method) else [None]
        return mean_run([self._run(method, track, seed) for seed in seeds])

    def _needs_seeds(self, method: BenchMethod) -> bool:
        """Whether the method trains a network, and the user has left its seed open."""
        config = self._config(method)
        if not trains(config) or "seed" in map(group_of, method.overrides):
            return False
        classifiers = with_inner_plugins(plugins_in("classifier", config["classifier"]))
        return any(map(is_network, classifiers))

    def _run(self, method: BenchMethod, track: BenchTrack, seed: int | None) -> StoredRun:
        experiment = self._experiment(method, track, seed)
        if earlier := find_same_job(self.client, experiment, digests_of=self._digests_of):
            return earlier
        _require_signals(experiment)
        which = "" if seed is None else f", seed {seed}"
        print(f"{track.name}: running {method.name}{which}", file=sys.stderr, flush=True)
        done = run_job(experiment, self.report, f"{track.name}: {method.name}")
        return StoredRun.of(self.client, self.client.get_run(done.run_id))

    def _digests_of(self, dataset: Dataset) -> DataDigests:
        """A dataset's digests. They are made once, since all of a track's methods read it."""
        key = digest_of(describe(dataset))
        if key not in self._digests:
            self._digests[key] = dataset_digests(dataset)
        return self._digests[key]

    def _experiment(self, method: BenchMethod, track: BenchTrack, seed: int | None) -> Experiment:
        config = self._config(method)
        if trains(config) and track.model_from:
            trained = self._run(method, self.tracks[track.model_from], seed)
            config = self._config(method.beside(method.name, f"model=runs:/{trained.id}"))
        config |= {"dataset": track.test, "test_dataset": None}
        config |= {} if seed is None else {"seed": seed}
        if trains(config) and track.train:
            config |= {"dataset": track.train, "test_dataset": track.test}
            config["evaluation"] = {"name": "cross_dataset"}
        elif trains(config):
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
    """Refuses a signal method on beats alone at once, rather than after reading them all."""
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
