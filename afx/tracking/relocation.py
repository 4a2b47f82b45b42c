"""Pointing a SQLite store at its own artifacts after its folder was moved or copied.

MLflow stores absolute paths and has no call to change them, so its tables are edited directly.
Done in the database, the change also serves MLflow's own UI, registry and model loading.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mlflow.utils.file_utils import local_file_uri_to_path
from sqlalchemy import Connection, NullPool, create_engine, text

from afx.tracking.processes import PROCESS_TAG

# Tells MLflow's UI that an experiment holds runs rather than a language model's traces.
KIND_TAG = "mlflow.experimentKind"

_ARTIFACTS = "mlartifacts"
_COLUMNS_OF_PATHS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def artifact_folder(study: Path, experiment: str) -> Path:
    """Beside the database, not in whichever folder a job happens to run in."""
    return study / _ARTIFACTS / re.sub(r"[^\w-]", "_", experiment)


def study_of(experiment: str, location: str) -> Path | None:
    """The study folder, if the location is one that `artifact_folder` would have chosen."""
    path = local_path(location)
    if path is None or not location.startswith("file:"):
        return None
    return path.parent.parent if path == artifact_folder(path.parent.parent, experiment) else None


@dataclass(frozen=True)
class Change:
    table: str
    column: str
    old: str
    new: str


def changes_needed(uri: str, database: Path) -> list[Change]:
    with create_engine(uri, poolclass=NullPool).connect() as connection:
        studies = {*_studies_of_experiments(connection), *_studies_of_runs(connection, database)}
        # The innermost first, since one may have been copied into another.
        former = sorted((s for s in studies if not _is_same_store(s, database)), reverse=True)
        if not former:
            return []
        return [
            Change(table, column, old, new.as_uri())
            for table, column in _COLUMNS_OF_PATHS
            for old in connection.scalars(text(f"SELECT DISTINCT {column} FROM {table}"))
            if (new := _new_place(old, former, database, is_for_new_runs=table == "experiments"))
        ]


def apply(uri: str, changes: list[Change]) -> None:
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
            {"key": PROCESS_TAG},
        )


def _studies_of_experiments(connection: Connection) -> Iterator[Path]:
    """Where afx made experiments. It has always tagged their kind, which users rarely do."""
    tagged = text(
        "SELECT name, artifact_location FROM experiments JOIN experiment_tags "
        "USING (experiment_id) WHERE key = :key"
    )
    for name, location in connection.execute(tagged, {"key": KIND_TAG}).all():
        if study := study_of(name, location):
            yield study


def _studies_of_runs(connection: Connection, database: Path) -> Iterator[Path]:
    """Whoever made the experiment: if a run's folder is found here, its study has come here."""
    by_place = text(
        "SELECT substr(artifact_uri, 1, instr(artifact_uri, run_uuid) - 1) AS place, "
        "group_concat(run_uuid) FROM runs GROUP BY place"
    )
    for location, run_ids in connection.execute(by_place).all():
        if (place := local_path(location)) is None:
            continue
        for study in (place, *place.parents):
            here = database.parent / place.relative_to(study)
            if os.path.isdir(here) and any(os.path.isdir(here / i) for i in run_ids.split(",")):
                yield study


def _is_same_store(study: Path, database: Path) -> bool:
    """A link to the folder or to the file is no move."""
    is_here = os.path.realpath(study) == os.path.realpath(database.parent)
    return is_here or os.path.realpath(study / database.name) == os.path.realpath(database)


def _new_place(
    location: str | None, former: list[Path], database: Path, is_for_new_runs: bool
) -> Path | None:
    old = local_path(location)
    study = old and next((study for study in former if old.is_relative_to(study)), None)
    if old is None or study is None:
        return None
    if database.parent.is_relative_to(study) and old.is_relative_to(database.parent / _ARTIFACTS):
        return None  # The store now lies within its old folder, and this path is already right.
    new = database.parent / old.relative_to(study)
    # If the database has left without its artifacts, they are still its own where they lie.
    has_left = not any(os.path.exists(study / name) for name in (database.name, "mlflow.db"))
    stayed_behind = has_left and os.path.exists(old) and not os.path.exists(new)
    return None if stayed_behind and not (is_for_new_runs and _ARTIFACTS in old.parts) else new


def local_path(location: str | None) -> Path | None:
    """None for a location on a server or in a bucket."""
    is_local = location and location.startswith(("file:", "/"))
    return Path(local_file_uri_to_path(location)) if is_local else None
