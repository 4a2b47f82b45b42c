"""A SQLite store that may be read but not changed, as on a colleague's share or in an archive."""

import atexit
import shutil
import sqlite3
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from mlflow import MlflowClient

from afx.errors import AfxError
from afx.io.store.location import sqlite_uri
from afx.io.store.mlflow_internals import change_paths
from afx.io.store.relocation import changes_needed


class ReadOnlyClient(MlflowClient):
    """A client that refuses, in plain words, to add a run."""

    def __init__(self, uri: str, database: Path) -> None:
        super().__init__(_with_right_paths(uri, database, database.stat().st_mtime_ns))
        self.database = database

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise AfxError(
            f"{self.database} is read-only, so no run can be added; "
            "work in a copy of its folder, or set MLFLOW_TRACKING_URI"
        )

    # Every job and sweep begins with one of these.
    create_experiment = create_run = log_batch = _refuse


@cache
def _with_right_paths(uri: str, database: Path, version: int) -> str:
    """The store itself or, if it has been moved, a temporary copy of its database."""
    changes = changes_needed(uri, database)
    if not changes:
        return uri
    copy = Path(tempfile.mkdtemp(prefix="afx-"), database.name)
    atexit.register(shutil.rmtree, copy.parent, ignore_errors=True)
    with (
        closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as original,
        closing(sqlite3.connect(copy)) as duplicate,
    ):
        original.backup(duplicate)
    change_paths(sqlite_uri(copy), changes)
    # An edit in MLflow's UI should fail, rather than vanish with the copy.
    return sqlite_uri(copy, {"uri": "true", "mode": "ro"})
