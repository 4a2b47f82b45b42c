"""A run's datasets, as MLflow's UI shows them in its Dataset column."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mlflow.entities import Dataset, DatasetInput, InputTag
from mlflow.exceptions import MlflowException

from afx.runs.tracking.run import Run

# As long as MLflow's own digests, which its UI prints in full.
_DIGEST_LENGTH = 8


@dataclass(frozen=True)
class Input:
    name: str
    digest: str
    context: Literal["training", "evaluation"]
    records: int
    url: str | None
    """Where it is published. Its folder means nothing on another machine, so it is not stored."""


def log_inputs(run: Run, inputs: Sequence[Input]) -> None:
    entries = [
        DatasetInput(_dataset(used), [InputTag("mlflow.data.context", used.context)])
        for used in inputs
    ]
    for entry in entries:
        try:
            run.client.log_inputs(run.id, [entry])
        except MlflowException:
            # Two jobs may both find a dataset new, and only one can add it. Now it is there.
            run.client.log_inputs(run.id, [entry])


def _dataset(used: Input) -> Dataset:
    source = {"url": used.url} if used.url else {"tags": {"afx.dataset": used.name}}
    return Dataset(
        name=used.name,
        digest=used.digest[:_DIGEST_LENGTH],
        source_type="http" if used.url else "code",
        source=json.dumps(source),
        profile=json.dumps({"num_rows": used.records}),
    )
