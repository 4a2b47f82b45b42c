"""Downloading the model that an MLflow address names: a run's, or one in the registry."""

from pathlib import Path

from mlflow.artifacts import download_artifacts

from afx.errors import AfxError, one_line
from afx.pipeline.saving import FILE_NAME, MODEL_FOLDER
from afx.tracking.location import require_existing
from afx.tracking.store import open_store


def download_model(store: str, uri: str, folder: Path) -> Path:
    """`uri` is `runs:/ID`, or `models:/NAME` with `/VERSION`, `/latest` or `@ALIAS`."""
    require_existing(store)
    client = open_store(store)
    try:
        if uri.startswith("runs:"):
            run_id = uri.removeprefix("runs:").strip("/").partition("/")[0]
            client.download_artifacts(run_id, f"{MODEL_FOLDER}/{FILE_NAME}", str(folder))
        else:
            download_artifacts(
                uri.rstrip("/"),
                dst_path=str(folder),
                tracking_uri=client.tracking_uri,
                registry_uri=client._registry_uri,
            )
    except Exception as error:
        is_bare = uri.startswith("models:") and not {"/", "@"} & set(uri[7:].strip("/"))
        cause = f"add a version, as in {uri.rstrip('/')}/1" if is_bare else one_line(error)[:200]
        raise AfxError(f"{uri}: no model found ({cause})") from error
    # A user may have registered all of a run's artifacts, with the model among them.
    found = sorted(folder.rglob(FILE_NAME))
    if len(found) != 1:
        raise AfxError(f"{uri}: not a model of afx, which holds one {FILE_NAME}")
    return found[0]
