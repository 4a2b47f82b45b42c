"""A run's model as a logged model, which MLflow's Models tab lists."""

import os
import re
from contextlib import suppress
from pathlib import Path

from mlflow.entities import LoggedModelOutput
from mlflow.exceptions import MlflowException

from afx.errors import one_line
from afx.io.run_format import Artifact
from afx.io.store.mlflow_internals import local_path
from afx.notes import note
from afx.runs.tracking.run import RunWriter


def log_model(run: RunWriter, folder: Path) -> None:
    """Logs a model's folder with the run's artifacts, where afx reads it, and as a logged model."""
    client, info = run.client, run.client.get_run(run.id).info
    client.log_artifacts(run.id, str(folder), Artifact.MODEL)
    places = [f"{info.artifact_uri}/{Artifact.MODEL}"]
    try:
        # MLflow refuses these characters in a model's name.
        name = re.sub(r"""[/:.%"']""", "_", info.run_name)
        model = client.create_logged_model(info.experiment_id, name, source_run_id=run.id)
        client.log_model_artifacts(model.model_id, str(folder))
        client.finalize_logged_model(model.model_id, "READY")
        client.log_outputs(run.id, [LoggedModelOutput(model.model_id, step=0)])
        places.append(model.artifact_location)
    except MlflowException as error:  # A server of MLflow 2 has no logged models.
        note(
            f"the model is stored with the run, but not as a logged model ({one_line(error)[:120]})"
        )
    if home := local_path(client.get_experiment(info.experiment_id).artifact_location):
        for place in filter(None, map(local_path, places)):
            _share_wheels(place / Artifact.WHEELS, home / Artifact.WHEELS)


def _share_wheels(own: Path, shared: Path) -> None:
    """Makes a model's wheel a hard link to the experiment's copy, so that it takes no room."""
    for wheel in own.glob("*.whl"):
        # On a disk without hard links, each model keeps its own copy.
        with suppress(OSError):
            shared.mkdir(exist_ok=True)
            try:
                os.link(wheel, shared / wheel.name)
            except FileExistsError:
                os.link(shared / wheel.name, link := wheel.with_suffix(".link"))
                link.replace(wheel)
