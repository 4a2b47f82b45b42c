"""All of afx that leans on MLflow's private parts, which is why MLflow is held below 4.

MLflow stores absolute paths and has no call to change them, so its tables are edited directly.
"""

import os
import sqlite3
import traceback
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from mlflow import MlflowClient
from mlflow.store.db.utils import _initialize_tables
from mlflow.tracking._tracking_service import utils as tracking_service
from mlflow.utils.file_utils import local_file_uri_to_path
from sqlalchemy import Connection, NullPool, create_engine, text

from afx.io.run_format import Tag

# Tells MLflow's UI that an experiment holds runs rather than a language model's traces.
KIND_TAG = "mlflow.experimentKind"

# The tables that get rows while the schema is being made.
_FILLED_AT_FIRST = ("alembic_version", "workspaces")
_COLUMNS_OF_PATHS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)

# `mlflow models serve` and MLflow's Docker images name the model to their server in the first,
# and MLServer is told in the second.
_SERVER_VARIABLES = ("__pyfunc_model_path__", "MLSERVER_MODEL_URI")
_SERVER_MODULES = ("mlflow.pyfunc.scoring_server", "mlserver")
# This one shares the server's module, but runs `mlflow models predict` for the machine's own user.
_LOCAL_COMMAND = "_predict"


def is_served() -> bool:
    """Whether this process is one of MLflow's servers, or the call came through one."""
    return any(name in os.environ for name in _SERVER_VARIABLES) or any(
        frame.f_globals.get("__name__", "").startswith(_SERVER_MODULES)
        and frame.f_code.co_name != _LOCAL_COMMAND
        for frame, _ in traceback.walk_stack(None)
    )


def forget_artifact_places() -> None:
    """Clears MLflow's memory of where artifacts lie. It goes by run ids, which copies share."""
    getattr(tracking_service, "_artifact_repos_cache", {}).clear()


def create_tables(uri: str) -> None:
    _initialize_tables(create_engine(uri, poolclass=NullPool))


def is_blank(database: Path) -> bool:
    """Whether a SQLite file is absent, or holds nothing but a beginning of MLflow's tables."""
    if not database.exists():
        return True
    with closing(sqlite3.connect(database)) as file:
        tables = [
            name for [name] in file.execute("SELECT name FROM sqlite_master WHERE type='table'")
        ]
        filled = (it for it in tables if file.execute(f'SELECT 1 FROM "{it}" LIMIT 1').fetchone())
        return (not tables or "experiments" in tables) and all(
            it in _FILLED_AT_FIRST for it in filled
        )


def registry_uri(client: MlflowClient) -> str:
    return str(client._registry_uri)


def serve(arguments: list[str]) -> int:
    """Runs `mlflow server` in this process, and gives its exit status."""
    from mlflow.cli import server

    try:
        server(arguments)
    except SystemExit as ended:
        return int(bool(ended.code))
    return 0


def local_path(location: str | None) -> Path | None:
    """The path of an artifact location, or None for one on a server or in a bucket."""
    is_local = location and location.startswith(("file:", "/"))
    return Path(local_file_uri_to_path(location)) if is_local else None


@dataclass(frozen=True)
class PathChange:
    """A path in one column of MLflow's database, and the one that is to replace it."""

    table: str
    column: str
    old: str
    new: str


def stored_paths(connection: Connection) -> list[tuple[str, str, str]]:
    """Lists the table, the column and the value of each distinct path in the store."""
    return [
        (table, column, path)
        for table, column in _COLUMNS_OF_PATHS
        for path in connection.scalars(text(f"SELECT DISTINCT {column} FROM {table}"))
    ]


def places_of_tagged_experiments(connection: Connection) -> list[tuple[str, str]]:
    """The name and the artifact location of each experiment whose kind is tagged."""
    tagged = text(
        "SELECT name, artifact_location FROM experiments JOIN experiment_tags "
        "USING (experiment_id) WHERE key = :key"
    )
    return [(name, place) for name, place in connection.execute(tagged, {"key": KIND_TAG})]


def runs_by_place(connection: Connection) -> dict[str, list[str]]:
    """The ids of the runs whose artifacts lie in each folder."""
    by_place = text(
        "SELECT substr(artifact_uri, 1, instr(artifact_uri, run_uuid) - 1) AS place, "
        "group_concat(run_uuid) FROM runs GROUP BY place"
    )
    return {place: run_ids.split(",") for place, run_ids in connection.execute(by_place)}


def change_paths(uri: str, changes: list[PathChange]) -> None:
    with create_engine(uri, poolclass=NullPool).begin() as connection:
        connection.execute(text("CREATE TEMP TABLE moved (old TEXT PRIMARY KEY, new TEXT)"))
        for table, column in _COLUMNS_OF_PATHS:
            rows = [vars(c) for c in changes if (c.table, c.column) == (table, column)]
            if rows:
                connection.execute(text("INSERT INTO moved VALUES (:old, :new)"), rows)
                new = f"(SELECT new FROM moved WHERE old = {column})"
                connection.execute(text(f"UPDATE {table} SET {column} = coalesce({new}, {column})"))
                connection.execute(text("DELETE FROM moved"))
        # A process that was at work in the old folder is not at work here, so its sweep may resume.
        running = "SELECT run_uuid FROM runs WHERE status = 'RUNNING'"
        connection.execute(
            text(f"DELETE FROM tags WHERE key = :key AND run_uuid IN ({running})"),
            {"key": Tag.PROCESS},
        )
