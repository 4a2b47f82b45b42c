"""The finished jobs of an MLflow experiment."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from afx.errors import AfxError, one_line, unknown
from afx.evaluation.outcome import Outcome
from afx.evaluation.predictions import read_predictions
from afx.evaluation.reference import read_reference
from afx.tracking.location import require_existing, tracking_uri
from afx.tracking.run import FORMAT_VERSION
from afx.tracking.store import (
    MlflowClient,
    StoredRun,
    experiments,
    local_artifacts,
    open_store,
    search,
)
from afx.tracking.sweeps import SWEEP_TAG

RUNNING_OPTIONS = ("workers", "cluster", "objective", "tracking.")
"""How params begin that have no bearing on a result."""


@dataclass(frozen=True, eq=False)
class Job:
    id: str
    name: str
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    outcome: Callable[[], Outcome]
    """Downloads the run's tables. They are large, so they are not kept."""
    repeats: tuple["Job", ...] = ()
    """Where it stands for several seeds of one config, their runs."""

    @property
    def runs(self) -> tuple["Job", ...]:
        return self.repeats or (self,)

    @property
    def leaks(self) -> bool:
        return self.tags["afx.leaks"] == "true"

    @property
    def is_fitted(self) -> bool:
        """Whether it scored a fitted model, with no training."""
        return "model" in self.params

    @property
    def is_scored_the_old_way(self) -> bool:
        """Format version 1 took the truth from the judged segments, and pooled AUROC over folds."""
        return self.tags["afx.format_version"] == "1"

    def options(self, *groups: str) -> dict[str, str]:
        """The params of these config groups."""
        return {key: value for key, value in self.params.items() if key.split(".")[0] in groups}


def stored_outcome(client: MlflowClient, run_id: str, has_reference: bool) -> Outcome:
    home = local_artifacts(client, run_id)
    with tempfile.TemporaryDirectory() as folder:

        def download(name: str) -> Path:
            if home and os.path.isfile(path := home / f"{name}.parquet"):
                return path
            try:
                return Path(client.download_artifacts(run_id, f"{name}.parquet", folder))
            except Exception as error:
                raise AfxError(f"cannot read its {name} ({one_line(error)[:120]})") from error

        predictions = read_predictions(download("predictions"))
        return Outcome(
            predictions, read_reference(download("reference")) if has_reference else None
        )


def job_of(client: MlflowClient, run: StoredRun) -> Job:
    info, data = run.info, run.data
    params = {
        key: value for key, value in data.params.items() if not key.startswith(RUNNING_OPTIONS)
    }
    outcome = partial(stored_outcome, client, info.run_id, "coverage" in data.metrics)
    return Job(info.run_id, info.run_name, params, data.metrics, data.tags, outcome)


def load_jobs(experiment_name: str) -> tuple[list[Job], list[str]]:
    """The jobs, oldest first, and a line about each kind of run that was passed over."""
    require_existing(tracking_uri())
    client = open_store(tracking_uri())
    ids = experiments(client)
    if experiment_name not in ids:
        raise unknown("MLflow experiment", experiment_name, set(ids) - {"Default"})

    jobs, passed_over = [], dict[str, int]()
    for run in reversed(search(client, [ids[experiment_name]])):
        info, tags = run.info, run.data.tags
        if SWEEP_TAG in tags:
            continue
        reason = None
        if "afx.format_version" not in tags:
            reason = "not made by afx run"
        elif int(tags["afx.format_version"]) > FORMAT_VERSION:
            reason = "made by a newer afx"
        elif info.status != "FINISHED":
            reason = info.status
        if reason:
            passed_over[reason] = passed_over.get(reason, 0) + 1
        else:
            jobs.append(job_of(client, run))
    if not jobs:
        raise AfxError(f"the MLflow experiment '{experiment_name}' has no finished runs")
    return jobs, [
        f"Left out, as {reason}: {count} of the runs" for reason, count in passed_over.items()
    ]
