"""Pointing a SQLite store at its own artifacts after its folder was moved or copied.

Done in the database, the change also serves MLflow's own UI, registry and model loading.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine

from afx.io.store.mlflow_internals import (
    PathChange,
    local_path,
    places_of_tagged_experiments,
    runs_by_place,
    stored_paths,
)

_ARTIFACTS = "mlartifacts"


def artifact_folder(study: Path, experiment: str) -> Path:
    """The folder for an experiment's artifacts: beside the database, wherever a job runs."""
    return study / _ARTIFACTS / re.sub(r"[^\w-]", "_", experiment)


def study_of(experiment: str, location: str) -> Path | None:
    """The study folder, if the location is one that `artifact_folder` would have chosen."""
    path = local_path(location)
    if path is None or not location.startswith("file:"):
        return None
    return path.parent.parent if path == artifact_folder(path.parent.parent, experiment) else None


def changes_needed(uri: str, database: Path) -> list[PathChange]:
    with create_engine(uri, poolclass=NullPool).connect() as connection:
        studies = {*_studies_of_experiments(connection), *_studies_of_runs(connection, database)}
        # The innermost first, since one may have been copied into another.
        former = sorted((s for s in studies if not _is_same_store(s, database)), reverse=True)
        if not former:
            return []
        return [
            PathChange(table, column, old, new.as_uri())
            for table, column, old in stored_paths(connection)
            if (new := _new_place(old, former, database, is_for_new_runs=table == "experiments"))
        ]


def _studies_of_experiments(connection: Connection) -> Iterator[Path]:
    """The folders in which afx made experiments. It tags their kind, which users rarely do."""
    for name, location in places_of_tagged_experiments(connection):
        if study := study_of(name, location):
            yield study


def _studies_of_runs(connection: Connection, database: Path) -> Iterator[Path]:
    """The former study folders of runs whose artifacts are now found beside the database."""
    for location, run_ids in runs_by_place(connection).items():
        if (place := local_path(location)) is None:
            continue
        for study in (place, *place.parents):
            here = database.parent / place.relative_to(study)
            if os.path.isdir(here) and any(os.path.isdir(here / i) for i in run_ids):
                yield study


def _is_same_store(study: Path, database: Path) -> bool:
    """Whether a study folder is this database's own. A link to either is no move."""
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
