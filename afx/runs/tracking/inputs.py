"""A run's datasets, as MLflow's UI shows them in its Dataset column."""

import json

from mlflow.entities import Dataset, DatasetInput, InputTag
from mlflow.exceptions import MlflowException

from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.plugin.abilities import physionet
from afx.runs.tracking.run import RunWriter

# As long as MLflow's own digests, which its UI prints in full.
_DIGEST_LENGTH = 8


def log_dataset(
    run: RunWriter, plugin: object, database: ExtractedDataset, is_trained_on: bool
) -> None:
    """Adds a dataset to a run. Its folder means nothing on another machine, so it is left out."""
    project = physionet(plugin)
    url = project and f"https://physionet.org/content/{project.path}/"
    dataset = Dataset(
        name=database.name,
        digest=database.digests.records[:_DIGEST_LENGTH],
        source_type="http" if url else "code",
        source=json.dumps({"url": url} if url else {"tags": {"afx.dataset": database.name}}),
        profile=json.dumps({"num_rows": len(database.sources)}),
    )
    context = InputTag("mlflow.data.context", "training" if is_trained_on else "evaluation")
    try:
        run.client.log_inputs(run.id, [DatasetInput(dataset, [context])])
    except MlflowException:
        # Two jobs may both find a dataset new, and only one can add it. Now it is there.
        run.client.log_inputs(run.id, [DatasetInput(dataset, [context])])
