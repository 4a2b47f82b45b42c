"""Which MLflow store is in use, and whether it can be reached."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import requests
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from afx.errors import AfxError

_HEALTH_TIMEOUT_S = 10


class ServerUnreachable(AfxError):
    """The tracking server does not answer, so there is no point in trying further jobs."""


def tracking_uri() -> str:
    """The address of the store in use. A file's is absolute, so that it holds in other folders."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///mlflow.db"
    database = sqlite_file(uri)
    return sqlite_uri(database, make_url(uri).query) if database else uri


def sqlite_file(uri: str) -> Path | None:
    """The file that MLflow will open. SQLAlchemy's versions differ on escapes, so it is asked."""
    if not re.match(r"sqlite(\+pysqlite)?:", uri):
        return None
    try:
        url = make_url(uri)
    except (ArgumentError, ValueError):
        url = URL.create("sqlite")
    name = url.database or ""
    if _is_on(url.query, "uri") and name.startswith("file:"):
        name = url2pathname(urlsplit(name).path)
    if url.host or name in ("", ":memory:") or url.query.get("mode") == "memory":
        raise AfxError(f"MLFLOW_TRACKING_URI={uri} names no file; write sqlite:///PATH")
    return Path(name).absolute()


def sqlite_uri(database: Path, query: Mapping[str, Any] | None = None) -> str:
    name, query = str(database), query or {}
    if _is_on(query, "uri"):
        # With its slashes in sight, MLflow would make a folder named `file:`.
        name = f"file:{quote(database.as_posix(), safe='')}"
    return URL.create("sqlite", database=name, query=query).render_as_string()


def _is_on(query: Mapping[str, Any], option: str) -> bool:
    return str(query.get(option)).lower() in ("true", "yes", "on", "y", "t", "1")


def is_read_only(uri: str) -> bool:
    database = sqlite_file(uri)
    if database is None or not database.exists():
        return False
    query = make_url(uri).query
    if _is_on(query, "uri") and (query.get("mode") == "ro" or _is_on(query, "immutable")):
        return True
    # SQLite writes its journal beside the database.
    return not all(os.access(path, os.W_OK) for path in (database, database.resolve().parent))


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def hide_password(uri: str) -> str:
    """The address without a password."""
    database = sqlite_file(uri)
    return f"sqlite:///{database}" if database else re.sub(r"//[^/]*@", "//", uri)


def require_existing(uri: str) -> None:
    """Refuses a store that does not exist, so that a command that only reads makes none."""
    database = sqlite_file(uri)
    if database and not database.is_file():
        raise AfxError(f"{database}: no runs yet; `afx run` makes them, or set MLFLOW_TRACKING_URI")


def require_reachable(uri: str) -> None:
    """Asks a server whether it is there, which is quicker than waiting for MLflow to give up."""
    if not is_server(uri):
        return
    try:
        requests.get(f"{uri.rstrip('/')}/health", timeout=_HEALTH_TIMEOUT_S)
    except requests.exceptions.SSLError:
        return  # It answers; MLflow has its own certificate settings.
    except requests.RequestException as error:
        raise unreachable(uri, error) from None


def unreachable(uri: str, cause: BaseException) -> ServerUnreachable:
    return ServerUnreachable(
        f"cannot reach the MLflow server at {hide_password(uri)} ({type(cause).__name__}); "
        "start it, or unset MLFLOW_TRACKING_URI to log to this folder"
    )
