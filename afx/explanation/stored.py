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

from afx.comparison.runs import Job, job_of
from afx.detection.models import find_model
from afx.errors import AfxError, UsageError, one_line
from afx.evaluation.outcome import Outcome
from afx.pipeline.learning import FittedPipeline
from afx.tracking.location import require_existing, shown, tracking_uri
from afx.tracking.run import FORMAT_VERSION
from afx.tracking.store import MlflowClient, StoredRun, experiments, open_store, search
from afx.tracking.sweeps import SWEEP_TAG

_ID_LENGTH = 32


@dataclass(frozen=True, eq=False)
class Run:
    client: MlflowClient
    job: Job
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


def find_run(name: str) -> Run:
    """`name` is an id, the beginning of one, or `runs:/ID`."""
    uri = tracking_uri()
    require_existing(uri)
    client = open_store(uri)
    prefix = name.strip().removeprefix("runs:").strip("/").partition("/")[0].lower()
    if not re.fullmatch(r"[0-9a-f]+", prefix):
        raise UsageError(f"'{name}' is no run id; `afx run` and `afx compare` print them")
    everywhere = experiments(client).values()
    exact = f"attributes.run_id = '{prefix}'" if len(prefix) == _ID_LENGTH else ""
    found = [r for r in search(client, everywhere, exact) if r.info.run_id.startswith(prefix)]
    if not found:
        raise UsageError(f"no run '{prefix}' in {shown(uri)}; `afx compare` lists the runs")
    if len(found) > 1:
        raise UsageError(f"{len(found)} runs begin with '{prefix}'; give more of the id")
    _require_finished_job(found[0])
    job = job_of(client, found[0])
    try:
        return Run(client, job, job.outcome())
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
