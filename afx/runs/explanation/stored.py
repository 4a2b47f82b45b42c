"""The run that is explained, and what can still be rebuilt of it."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from afx.detection.models import find_model
from afx.errors import AfxError, one_line
from afx.evaluation.cross_validation import is_network_on_signal
from afx.evaluation.outcome import Outcome
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import FOLDS_FOLDER, load_pipeline
from afx.runs.comparison.finished import FinishedJob, job_of
from afx.runs.stored import explain_rebuild_errors, find_finished, stored_config
from afx.runs.tracking.store import (
    MlflowClient,
)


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
        return stored_config(self.client, self.job.id)

    def model(self) -> FittedPipeline:
        with explain_rebuild_errors("model"):
            return find_model(f"runs:/{self.job.id}").pipeline_for(has_signal=True)

    def network_of(self, fold: int) -> FittedPipeline | None:
        """The network on signal that made this fold's calls; None if no such model is stored."""
        if self.client.list_artifacts(self.job.id, FOLDS_FOLDER):
            with tempfile.TemporaryDirectory() as folder, explain_rebuild_errors("model"):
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


def find_run(name: str) -> ExplainedRun:
    client, found = find_finished(name)
    job = job_of(client, found)
    try:
        return ExplainedRun(client, job, job.outcome())
    except AfxError as error:
        raise AfxError(f"run {job.id}: {one_line(error)}") from error
