"""A stored run, found by its id, and what can still be rebuilt of it."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from afx.detection.models import find_model
from afx.errors import AfxError, one_line
from afx.evaluation.outcome import Outcome
from afx.evaluation.scoring import is_network_on_signal
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import FOLDS_FOLDER, load_pipeline
from afx.runs.comparison.finished import FinishedJob, job_of
from afx.runs.tracking.location import require_existing, tracking_uri
from afx.runs.tracking.orphans import close_dead_runs
from afx.runs.tracking.run import FORMAT_VERSION
from afx.runs.tracking.store import (
    MlflowClient,
    StoredRun,
    find_stored_run,
    open_store,
)
from afx.runs.tracking.sweeps import SWEEP_TAG


@dataclass(frozen=True, eq=False)
class ExplainedRun:
    client: MlflowClient
    job: FinishedJob
    outcome: Outcome

    @property
    def tested_part(self) -> str:
        """The config's key for the dataset that was tested."""
        return "test_dataset" if "afx.test_dataset_digest" in self.job.tags else "dataset"

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The reference or, for a run that has none, the labels of the judged segments."""
        if self.outcome.reference is not None:
            return self.outcome.reference
        rows = self.outcome.predictions[["subject", "record", "start_s", "end_s", "label"]]
        return rows.assign(rhythm=rows["label"])

    @cached_property
    def config(self) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                path = Path(self.client.download_artifacts(self.job.id, "config.yaml", folder))
                return dict(yaml.safe_load(path.read_bytes()))
            except Exception as error:
                raise AfxError("the run's config.yaml cannot be read") from error

    def model(self) -> FittedPipeline:
        with rebuilding("model"):
            return find_model(f"runs:/{self.job.id}").pipeline_for(has_signal=True)

    def network_of(self, fold: int) -> FittedPipeline | None:
        """The network on signal that made this fold's calls; None if no such model is stored."""
        if self.client.list_artifacts(self.job.id, FOLDS_FOLDER):
            with tempfile.TemporaryDirectory() as folder, rebuilding("model"):
                stored = f"{FOLDS_FOLDER}/{fold}.afx"
                return load_pipeline(self.client.download_artifacts(self.job.id, stored, folder))
        if "calls" in self.config or (self.is_refitted and not self.job.is_fitted):
            return None
        if not self.job.is_fitted and "epochs" not in self.config["classifier"]:
            return None  # It is no network, and may need a notebook's plugin to load.
        return model if is_network_on_signal(model := self.model()) else None

    @property
    def is_refitted(self) -> bool:
        """Whether the stored model was fitted anew on everyone, after cross-validation."""
        protocol = self.config["evaluation"]
        by_folds = protocol["name"] in ("subject_cv", "segment_cv", "group_cv")
        return by_folds or protocol.get("by") == "segment"


@contextmanager
def rebuilding(what: str) -> Iterator[None]:
    """Rewords the error about a mistyped name, which a stored config cannot hold."""
    try:
        yield
    except AfxError as error:
        absent = re.search(r"unknown (\w+ '[^']*')", str(error))
        cause = str(error)
        if absent:
            cause = f"no {absent[1]} is installed, as when a plugin was defined in a notebook"
        raise AfxError(f"the run's {what} cannot be rebuilt: {cause}") from error


def find_run(name: str) -> ExplainedRun:
    """`name` is an id, the beginning of one, or `runs:/ID`."""
    uri = tracking_uri()
    require_existing(uri)
    client = open_store(uri)
    close_dead_runs(client)
    found = find_stored_run(client, name)
    _require_finished_job(found)
    job = job_of(client, found)
    try:
        return ExplainedRun(client, job, job.outcome())
    except AfxError as error:
        raise AfxError(f"run {job.id}: {one_line(error)}") from error


def _require_finished_job(run: StoredRun) -> None:
    tags, title = run.data.tags, f"run {run.info.run_id}"
    if SWEEP_TAG in tags:
        raise AfxError(f"{title} is a whole sweep; `afx compare` lists its jobs")
    if int(tags.get("afx.format_version", 0)) > FORMAT_VERSION:
        raise AfxError(f"{title} was made by a newer afx; upgrade to open it")
    if run.info.status != "FINISHED":
        raise AfxError(f"{title} is {run.info.status}; only a finished run can be explained")
    if "afx.leaks" not in tags:
        raise AfxError(f"{title} was not made by afx run")
