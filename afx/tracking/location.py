"""Which MLflow store is in use, known without importing mlflow."""

import os
import re
from pathlib import Path

from afx.errors import AfxError

_SQLITE = "sqlite:///"


def tracking_uri() -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db"
    database = sqlite_file(uri)
    return f"{_SQLITE}{database}" if database else uri


def sqlite_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)).absolute() if uri.startswith(_SQLITE) else None


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def shown(uri: str) -> str:
    """The address without a password."""
    return re.sub(r"//[^/]*@", "//", uri) if not sqlite_file(uri) else uri


def require_existing(uri: str) -> None:
    """For commands that only read: they should not leave an empty store behind."""
    database = sqlite_file(uri)
    if database and not database.is_file():
        raise AfxError(f"{database}: no runs yet; `afx run` makes them, or set MLFLOW_TRACKING_URI")


def require_reachable(uri: str) -> None:
    """MLflow itself would retry for minutes before it said anything."""
    import requests

    try:
        requests.get(f"{uri.rstrip('/')}/health", timeout=10)
    except requests.exceptions.SSLError:
        return  # It answers; MLflow has its own certificate settings.
    except requests.RequestException as error:
        raise AfxError(
            f"cannot reach the MLflow server at {shown(uri)} ({type(error).__name__}); "
            "start it, or unset MLFLOW_TRACKING_URI to log to this folder"
        ) from None
