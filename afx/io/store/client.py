"""Opening the MLflow store, safely for jobs that start at the same moment."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mlflow import MlflowClient as MlflowClient
from mlflow.entities import Run as Run
from mlflow.exceptions import MlflowException

from afx.errors import AfxError, UsageError
from afx.files import atomic_write, file_lock
from afx.io.store.errors import store_errors
from afx.io.store.location import (
    hide_password,
    is_read_only,
    require_reachable,
    sqlite_file,
    sqlite_uri,
)
from afx.io.store.mlflow_internals import (
    KIND_TAG,
    change_paths,
    create_tables,
    forget_artifact_places,
    is_blank,
    serve,
)
from afx.io.store.read_only import ReadOnlyClient
from afx.io.store.relocation import artifact_folder, changes_needed, study_of

_ID_LENGTH = 32
# Few enough for a busy server to give them well within the timeout of a request.
_PAGE_RUNS = 250
_KIND = "custom_model_development"


@contextmanager
def _opening(uri: str) -> Iterator[None]:
    """Takes a turn at the store, since two processes that set up one SQLite file at once crash."""
    require_reachable(uri)
    database = None if is_read_only(uri) else sqlite_file(uri)
    with store_errors(uri, (Exception,)):
        if database:
            database.parent.mkdir(parents=True, exist_ok=True)
        with file_lock(Path(f"{database}.lock")) if database else nullcontext():
            yield


def open_store(uri: str) -> MlflowClient:
    """Opens or makes a store. One in SQLite is pointed at the artifacts that now lie beside it."""
    database = sqlite_file(uri)
    with _opening(uri):
        forget_artifact_places()
        if database and is_read_only(uri):
            return ReadOnlyClient(uri, database)
        if database and is_blank(database):
            _create(database.resolve())
        client = MlflowClient(uri)
        if database and (changes := changes_needed(uri, database)):
            change_paths(uri, changes)
        return client


def _create(database: Path) -> None:
    """Makes the tables aside. MLflow can never again open a file in which that was cut short."""
    with atomic_write(database) as partial:
        create_tables(sqlite_uri(partial))
        Path(f"{database}-journal").unlink(missing_ok=True)


def experiment_id(client: MlflowClient, name: str) -> str:
    """The experiment's id; it is created if need be."""
    uri = client.tracking_uri
    with _opening(uri):
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            database = sqlite_file(uri)
            place = artifact_folder(database.parent, name).as_uri() if database else None
            try:
                return str(client.create_experiment(name, place, {KIND_TAG: _KIND}))
            except MlflowException:
                # On a server, another job may have just made it.
                if (experiment := client.get_experiment_by_name(name)) is None:
                    raise
        if experiment.lifecycle_stage != "active":
            raise AfxError(
                f"the MLflow experiment '{name}' is deleted; restore it, "
                "or choose another with tracking.experiment=NAME"
            )
        # Once tagged, a location that its user chose could be taken for a study that has moved.
        if KIND_TAG not in experiment.tags and not study_of(name, experiment.artifact_location):
            # Someone who may log runs on a shared server may not be allowed to edit this.
            with suppress(MlflowException):
                client.set_experiment_tag(experiment.experiment_id, KIND_TAG, _KIND)
        return str(experiment.experiment_id)


def _every_page(client: MlflowClient, ask: Callable[..., Any]) -> list[Any]:
    """Collects all the results of a search, which MLflow gives a page at a time."""
    with store_errors(client.tracking_uri):
        page = ask()
        found = list(page)
        while page.token:
            page = ask(page_token=page.token)
            found += page
    return found


def experiments(client: MlflowClient) -> dict[str, str]:
    """The id of every experiment that is not deleted, by name."""
    return {
        found.name: found.experiment_id for found in _every_page(client, client.search_experiments)
    }


def search(client: MlflowClient, experiment_ids: Iterable[str], condition: str = "") -> list[Run]:
    """Every run that matches, the newest first."""
    ask = partial(client.search_runs, list(experiment_ids), condition, max_results=_PAGE_RUNS)
    return _every_page(client, ask)


def find_stored_run(client: MlflowClient, name: str, among: Iterable[Run] | None = None) -> Run:
    """The run whose id is `name` or begins with it. `runs:/` may stand before it.

    `among` is all the runs of the store, for a caller that has them already.
    """
    prefix = name.strip().removeprefix("runs:").strip("/").partition("/")[0].lower()
    if not re.fullmatch(r"[0-9a-f]+", prefix):
        raise UsageError(f"'{name}' is no run id; `afx run` and `afx compare` print them")
    if among is None and len(prefix) == _ID_LENGTH:
        with suppress(MlflowException):
            return client.get_run(prefix)
    among = all_runs(client) if among is None else among
    found = [run for run in among if run.info.run_id.startswith(prefix)]
    if not found:
        store = hide_password(client.tracking_uri)
        raise UsageError(f"no run '{prefix}' in {store}; `afx compare` lists the runs")
    if len(found) > 1:
        raise UsageError(f"{len(found)} runs begin with '{prefix}'; give more of the id")
    return found[0]


def find_stored_runs(client: MlflowClient, names: Sequence[str]) -> list[Run]:
    """The run of each name. The store is listed at most once, and only for an id that is cut."""
    among = all_runs(client) if any(len(name) < _ID_LENGTH for name in names) else None
    return [find_stored_run(client, name, among) for name in names]


def all_runs(client: MlflowClient, condition: str = "") -> list[Run]:
    """Every run that matches, in any experiment, the newest first."""
    return search(client, experiments(client).values(), condition)


def latest_runs_page(client: MlflowClient) -> str:
    """The place in MLflow's UI, after its address, of the experiment that was used last.

    Whatever an experiment's kind, a browser starts in the GenAI view unless a link says otherwise.
    """
    latest = client.search_runs(list(experiments(client).values()), max_results=1)
    page = f"/{latest[0].info.experiment_id}/runs" if latest else ""
    return f"/#/experiments{page}?workflowType=machine_learning"


def serve_ui(client: MlflowClient, host: str, port: int) -> int:
    """Serves MLflow's UI from this process, whose temporary copy the store may be, until Ctrl-C."""
    # Its background job runners would cost several processes and serve nothing here.
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    uri = os.environ["MLFLOW_TRACKING_URI"] = client.tracking_uri
    return serve(
        ["--backend-store-uri", uri, "--host", host, "--port", str(port), "--workers", "1"]
    )
