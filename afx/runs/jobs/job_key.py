"""Telling whether a job has been done before: the same config, code and data."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from afx.pipeline.extraction.dataset import dataset_digest
from afx.plugin.abilities import with_inner_plugins
from afx.plugin.fingerprint import digest_of, fingerprint
from afx.runs.config.experiment import Experiment
from afx.runs.tracking.run import CODE_TAG, Run
from afx.runs.tracking.store import MlflowClient, search

JOB_TAG = "afx.job"

# These say where a job runs and how it is filed. They change none of its figures.
_RUNNING_OPTIONS = ("workers", "cluster", "tracking", "objective")


def job_key(experiment: Experiment) -> str | None:
    """A digest of the config, the code and the libraries; None if the code is in doubt."""
    return _key(experiment, _code(experiment))


def _key(experiment: Experiment, code: str | None) -> str | None:
    config = experiment.config()
    options = {name: value for name, value in config.items() if name not in _RUNNING_OPTIONS}
    return code and digest_of([options, code])


def _code(experiment: Experiment) -> str | None:
    """Of the core and of every plugin that a job uses."""
    datasets = with_inner_plugins(experiment.datasets.values())
    return fingerprint([*datasets, *experiment.method.plugins]).digest


@contextmanager
def tag_with_job_key(run: Run, experiment: Experiment) -> Iterator[str | None]:
    """Tags the run with its key, and takes that back if the code changes while the job runs."""
    code = _code(experiment)
    key = _key(experiment, code)
    if code and key:
        run.set_tags({JOB_TAG: key, CODE_TAG: code})
    yield key
    if key and job_key(experiment) != key:
        run.client.delete_tag(run.id, JOB_TAG)


def finished_run(
    client: MlflowClient,
    experiment_ids: Sequence[str],
    experiment: Experiment,
    tags: Mapping[str, str] | None = None,
    params: Mapping[str, str] | None = None,
) -> str | None:
    """The id of the newest finished run of this job on this data, with these tags and params."""
    key = job_key(experiment)
    if key is None:
        return None
    condition = f"tags.`{JOB_TAG}` = '{key}' and attributes.status = 'FINISHED'"
    runs = [
        run
        for run in search(client, list(experiment_ids), condition)
        if (tags or {}).items() <= run.data.tags.items()
        and (params or {}).items() <= run.data.params.items()
    ]
    if not runs:
        # Digests read all the data, so they wait until there is a run to compare with.
        return None
    data = {f"afx.{part}_digest": dataset_digest(it) for part, it in experiment.datasets.items()}
    return next((run.info.run_id for run in runs if data.items() <= run.data.tags.items()), None)
