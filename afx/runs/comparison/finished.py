"""The finished jobs of an MLflow experiment."""

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from afx.errors import AfxError, one_line, unknown
from afx.evaluation.findings import TEST
from afx.evaluation.metrics.definitions import needs_reference
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.attributes import read_attributes
from afx.evaluation.tables.predictions import read_predictions
from afx.evaluation.tables.reference import read_reference
from afx.runs.stored import stored_text
from afx.runs.tracking.location import require_existing, tracking_uri
from afx.runs.tracking.mlflow_internals import local_path
from afx.runs.tracking.orphans import close_dead_runs
from afx.runs.tracking.run import CHANGES_TAG, FORMAT_VERSION
from afx.runs.tracking.store import (
    MlflowClient,
    StoredRun,
    experiments,
    open_store,
    search,
)
from afx.runs.tracking.sweeps import SWEEP_TAG

RUNNING_OPTIONS = ("workers", "cluster", "objective", "tracking.")
"""How params begin that have no bearing on a result."""


@dataclass(frozen=True, eq=False)
class FinishedJob:
    id: str
    name: str
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    outcome: Callable[[], Outcome]
    """Downloads the run's tables. They are large, so they are not kept."""
    text_of: Callable[[str], str | None]
    """Reads an artifact, such as config.yaml; None if it is absent."""
    given_name: str | None = None
    """Its `tracking.run_name`."""
    repeats: tuple["FinishedJob", ...] = ()
    """Where it stands for several seeds of one config, their runs."""

    @property
    def runs(self) -> tuple["FinishedJob", ...]:
        return self.repeats or (self,)

    @property
    def leaks(self) -> bool:
        return self.tags["afx.leaks"] == "true"

    @property
    def is_fitted(self) -> bool:
        """Whether it scored a fitted model or another program's calls, with no training."""
        return "model" in self.params or "calls" in self.params

    @property
    def format_version(self) -> int:
        return int(self.tags["afx.format_version"])

    @property
    def old_scoring(self) -> str | None:
        """What the release that made it got wrong, if that bears on this run."""
        if self.format_version == 1:
            return (
                "AUROC pooled over folds, episodes from judged segments alone, and intervals "
                "that are too narrow"
            )
        if self.format_version > 2:
            return None
        faults = {
            "episodes and coverage leave out the segments that had no label of the task, and "
            "episodes are cut at unscored time, so those figures and their intervals are wrong": (
                "duration_ppv" in self.metrics
                or ("coverage" in self.metrics and self.metrics["excluded_segments"] > 0)
            ),
            "PTB-XL's duplicates in cinc2020 may lie in different folds": "cinc2020"
            in repr(self.options("dataset"))
            and not self.is_fitted,
        }
        return "; ".join(fault for fault, applies in faults.items() if applies) or None

    def is_outdated_in(self, metric: str) -> bool:
        if self.format_version == 1:
            return metric == "auroc" or needs_reference(metric)
        return bool(self.old_scoring) and needs_reference(metric)

    @property
    def changes(self) -> list[str]:
        """The overrides by which its method departs from its experiment."""
        return list(json.loads(self.tags.get(CHANGES_TAG, "[]")))

    @property
    def method(self) -> str:
        fitted = [f"{key} {self.params[key]}" for key in ("model", "calls") if key in self.params]
        return self.given_name or " ".join(
            [*(fitted or [self.params["experiment"]]), *self.changes]
        )

    def options(self, *groups: str) -> dict[str, str]:
        """The params of these config groups."""
        return {key: value for key, value in self.params.items() if key.split(".")[0] in groups}


def stored_outcome(client: MlflowClient, run: StoredRun, part: str = TEST) -> Outcome:
    run_id, home = run.info.run_id, local_path(run.info.artifact_uri)
    has_reference = f"{part}.coverage".lstrip(".") in run.data.metrics
    is_current = int(run.data.tags["afx.format_version"]) >= 3
    with tempfile.TemporaryDirectory() as folder:

        def download(name: str) -> Path:
            name += f"_{part}".replace(".", "_") if part else ""
            # Reading in place is far quicker than a download.
            if home and os.path.isfile(path := home / f"{name}.parquet"):
                return path
            try:
                return Path(client.download_artifacts(run_id, f"{name}.parquet", folder))
            except Exception as error:
                raise AfxError(f"cannot read its {name} ({one_line(error)[:120]})") from error

        return Outcome(
            read_predictions(download("predictions")),
            read_reference(download("reference")) if has_reference else None,
            read_predictions(download("unscored")) if is_current and has_reference else None,
            read_attributes(download("attributes")) if is_current and not part else None,
        )


def job_of(client: MlflowClient, run: StoredRun) -> FinishedJob:
    info, data = run.info, run.data
    params = {
        key: value for key, value in data.params.items() if not key.startswith(RUNNING_OPTIONS)
    }
    named = data.params.get("tracking.run_name", "None")
    return FinishedJob(
        info.run_id,
        info.run_name,
        params,
        data.metrics,
        data.tags,
        partial(stored_outcome, client, run),
        given_name=None if named == "None" else named,
        text_of=partial(stored_text, client, info.run_id),
    )


def load_jobs(experiment_name: str) -> tuple[list[FinishedJob], list[str]]:
    """The jobs, oldest first, and a line about each kind of run that was passed over."""
    require_existing(tracking_uri())
    client = open_store(tracking_uri())
    close_dead_runs(client)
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
