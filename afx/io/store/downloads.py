"""Downloading the model that an MLflow address names: a run's, or one in the registry."""

from pathlib import Path

from mlflow.artifacts import download_artifacts

from afx.errors import AfxError, UsageError, one_line
from afx.io.mlflow_settings import mlflow_settings
from afx.io.run_format import Artifact
from afx.io.store.client import find_stored_run, open_store
from afx.io.store.location import require_existing, tracking_uri
from afx.io.store.mlflow_internals import registry_uri


@mlflow_settings()
def full_run_uri(name: str) -> str:
    """Expands a run's id, or the beginning of one, to `runs:/ID`."""
    require_existing(store := tracking_uri())
    try:
        return f"runs:/{find_stored_run(open_store(store), name).info.run_id}"
    except UsageError as error:
        raise AfxError(f"{name}: no model found ({error})") from None


@mlflow_settings()
def download_model(store: str, uri: str, folder: Path) -> Path:
    """Downloads the model `runs:/ID`, or `models:/NAME` with `/VERSION`, `/latest` or `@ALIAS`."""
    require_existing(store)
    client = open_store(store)
    try:
        if uri.startswith("runs:"):
            run_id = uri.removeprefix("runs:").strip("/").partition("/")[0]
            client.download_artifacts(run_id, f"{Artifact.MODEL}/{Artifact.PIPELINE}", str(folder))
        else:
            download_artifacts(
                uri.rstrip("/"),
                dst_path=str(folder),
                tracking_uri=client.tracking_uri,
                registry_uri=registry_uri(client),
            )
    except Exception as error:
        is_bare = uri.startswith("models:") and not {"/", "@"} & set(uri[7:].strip("/"))
        cause = f"add a version, as in {uri.rstrip('/')}/1" if is_bare else one_line(error)[:200]
        raise AfxError(f"{uri}: no model found ({cause})") from error
    # A user may have registered all of a run's artifacts, with the model among them.
    found = sorted(folder.rglob(Artifact.PIPELINE))
    if len(found) != 1:
        raise AfxError(f"{uri}: not a model of afx, which holds one {Artifact.PIPELINE}")
    return found[0]


@mlflow_settings()
def download_weights(run: str, folder: Path) -> Path:
    """Downloads the weights of a run, given as `runs:/ID`, an id or the beginning of one."""
    run_id = full_run_uri(run).removeprefix("runs:/")
    try:
        stored = f"{Artifact.MODEL}/{Artifact.WEIGHTS}"
        return Path(open_store(tracking_uri()).download_artifacts(run_id, stored, str(folder)))
    except Exception as error:
        raise AfxError(
            f"{run}: holds no torch weights. A run stores them if its classifier is a network, "
            "since afx 0.3"
        ) from error
