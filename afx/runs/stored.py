"""A finished run, found by its id."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from afx.errors import AfxError
from afx.runs.tracking.location import require_existing, tracking_uri
from afx.runs.tracking.orphans import close_dead_runs
from afx.runs.tracking.run import FORMAT_VERSION
from afx.runs.tracking.store import MlflowClient, StoredRun, find_stored_run, open_store
from afx.runs.tracking.sweeps import SWEEP_TAG


def find_finished(name: str) -> tuple[MlflowClient, StoredRun]:
    """`name` is an id, the beginning of one, or `runs:/ID`."""
    require_existing(tracking_uri())
    client = open_store(tracking_uri())
    close_dead_runs(client)
    run = find_stored_run(client, name)
    tags, title = run.data.tags, f"run {run.info.run_id}"
    if SWEEP_TAG in tags:
        raise AfxError(f"{title} is a whole sweep; `afx compare` lists its jobs")
    if int(tags.get("afx.format_version", 0)) > FORMAT_VERSION:
        raise AfxError(f"{title} was made by a newer afx; upgrade to open it")
    if run.info.status != "FINISHED":
        raise AfxError(f"{title} is {run.info.status}; only a finished run can be opened")
    if "afx.leaks" not in tags:
        raise AfxError(f"{title} was not made by afx run")
    return client, run


def stored_text(client: MlflowClient, run_id: str, name: str) -> str | None:
    """An artifact's text; None if the run has no such file."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            with open(client.download_artifacts(run_id, name, folder), encoding="utf-8") as file:
                return file.read()
        except Exception:  # Each kind of store has its own error for an absent file.
            return None


def stored_config(client: MlflowClient, run_id: str) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load(stored_text(client, run_id, "config.yaml") or ""))
    except (yaml.YAMLError, TypeError, ValueError):
        raise AfxError("the run's config.yaml cannot be read") from None


@contextmanager
def explain_rebuild_errors(what: str) -> Iterator[None]:
    """Rewords the error about a mistyped name, which a stored config cannot hold."""
    try:
        yield
    except AfxError as error:
        absent = re.search(r"unknown (\w+ '[^']*')", str(error))
        cause = str(error)
        if absent:
            cause = f"no {absent[1]} is installed, as when a plugin was defined in a notebook"
        raise AfxError(f"the run's {what} cannot be rebuilt: {cause}") from error
