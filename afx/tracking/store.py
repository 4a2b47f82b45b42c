"""Opening the MLflow store, safely for jobs that start at the same moment."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import TypeVar

from filelock import FileLock
from mlflow import MlflowClient as MlflowClient
from mlflow.entities import Run
from mlflow.exceptions import MlflowException
from mlflow.store.entities import PagedList

from afx.errors import AfxError, one_line
from afx.tracking.location import is_server, require_reachable, shown, sqlite_file

StoredRun = Run
T = TypeVar("T")

# Tells MLflow's UI that an experiment holds runs rather than a language model's traces.
_KIND_TAG, _KIND = "mlflow.experimentKind", "custom_model_development"


@contextmanager
def _opening(uri: str) -> Iterator[None]:
    """Two processes that migrate one new SQLite file at once crash, so they take turns."""
    if is_server(uri):
        require_reachable(uri)
    database = sqlite_file(uri)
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
    with _opening(uri):
        return MlflowClient(uri)


def experiment_id(client: MlflowClient, name: str) -> str:
    """The experiment's id; it is created if need be."""
    uri = client.tracking_uri
    with _opening(uri):
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            # Beside the database, not in whichever folder a job happens to run in.
            database, folder = sqlite_file(uri), re.sub(r"[^\w-]", "_", name)
            place = (database.parent / "mlartifacts" / folder).as_uri() if database else None
            try:
                return str(client.create_experiment(name, place, {_KIND_TAG: _KIND}))
            except MlflowException:
                # On a server, another job may have just made it.
                if (experiment := client.get_experiment_by_name(name)) is None:
                    raise
        if experiment.lifecycle_stage != "active":
            raise AfxError(
                f"the MLflow experiment '{name}' is deleted; restore it, "
                "or choose another with tracking.experiment=NAME"
            )
        if _KIND_TAG not in experiment.tags:
            # Someone who may log runs on a shared server may not be allowed to edit this.
            with suppress(MlflowException):
                client.set_experiment_tag(experiment.experiment_id, _KIND_TAG, _KIND)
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
