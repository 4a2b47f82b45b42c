"""Opening the MLflow store, safely for jobs that start at the same moment."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from filelock import FileLock
from mlflow import MlflowClient as MlflowClient
from mlflow.entities import Run
from mlflow.exceptions import MlflowException
from mlflow.store.entities import PagedList
from mlflow.tracking._tracking_service import utils as tracking_service

from afx.errors import AfxError, one_line
from afx.tracking.location import is_read_only, is_server, require_reachable, shown, sqlite_file
from afx.tracking.read_only import ReadOnlyClient
from afx.tracking.relocation import (
    KIND_TAG,
    apply,
    artifact_folder,
    changes_needed,
    local_path,
    study_of,
)

StoredRun = Run
T = TypeVar("T")

_KIND = "custom_model_development"


@contextmanager
def _opening(uri: str) -> Iterator[None]:
    """Two processes that migrate one new SQLite file at once crash, so they take turns."""
    if is_server(uri):
        require_reachable(uri)
    database = None if is_read_only(uri) else sqlite_file(uri)
    try:
        if database:
            database.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{database}.lock") if database else nullcontext():
            yield
    except AfxError:
        raise
    except Exception as error:
        cause = one_line(error).replace(uri, shown(uri))[:300]
        raise AfxError(f"cannot use the MLflow store {shown(uri)}: {cause}") from error


def open_store(uri: str) -> MlflowClient:
    """A SQLite store is pointed at the artifacts beside it, wherever its folder is now."""
    database = sqlite_file(uri)
    with _opening(uri):
        # MLflow remembers a run's artifacts by its id alone, which a store shares with its copies.
        getattr(tracking_service, "_artifact_repos_cache", {}).clear()
        if database and is_read_only(uri):
            return ReadOnlyClient(uri, database)
        client = MlflowClient(uri)
        if database and (changes := changes_needed(uri, database)):
            apply(uri, changes)
        return client


def local_artifacts(client: MlflowClient, run_id: str) -> Path | None:
    """The run's folder, if it is on this machine: reading there is far quicker than a download."""
    return local_path(client.get_run(run_id).info.artifact_uri)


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


def _every_page(ask: Callable[..., PagedList[T]]) -> list[T]:
    """MLflow answers a search with its first 1,000 findings only."""
    page = ask()
    found = list(page)
    while page.token:
        page = ask(page_token=page.token)
        found += page
    return found


def experiments(client: MlflowClient) -> dict[str, str]:
    """The id of every experiment that is not deleted, by name."""
    return {found.name: found.experiment_id for found in _every_page(client.search_experiments)}


def search(client: MlflowClient, experiment_ids: Iterable[str], condition: str = "") -> list[Run]:
    """Every run that matches, the newest first."""
    return _every_page(partial(client.search_runs, list(experiment_ids), condition))


def latest_runs_page(client: MlflowClient) -> str:
    """The place in MLflow's UI, after its address, of the experiment that was used last.

    Whatever an experiment's kind, a browser starts in the GenAI view unless a link says otherwise.
    """
    latest = client.search_runs(list(experiments(client).values()), max_results=1)
    page = f"/{latest[0].info.experiment_id}/runs" if latest else ""
    return f"/#/experiments{page}?workflowType=machine_learning"


def serve_ui(client: MlflowClient, host: str, port: int) -> None:
    """Until it is interrupted. This process stays, since the store may be its temporary copy."""
    from mlflow.cli import server

    # Its background job runners would cost several processes and serve nothing here.
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    uri = os.environ["MLFLOW_TRACKING_URI"] = client.tracking_uri
    server(["--backend-store-uri", uri, "--host", host, "--port", str(port), "--workers", "1"])
