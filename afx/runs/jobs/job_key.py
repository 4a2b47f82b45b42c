"""Telling whether a job has been done before.

A run stands for a job only if three things are the same: the config, but for the keys that say
where the job runs and how it is filed; all that the datasets give; and the code. Where afx cannot
vouch for the code, the job has no key and is always run again.
"""

import sys
from collections.abc import Callable, Iterable, Mapping

from afx.io.run_format import Tag
from afx.io.store.client import MlflowClient, experiment_id, search
from afx.notes import collect_notes
from afx.pipeline.extraction.dataset import DataDigests, dataset_digests
from afx.plugin.abilities import inner_model, is_network
from afx.plugin.dataset import Dataset
from afx.plugin.fingerprint import digest_of, fingerprint
from afx.runs.config.experiment import Experiment
from afx.runs.config.nodes import bears_on_result
from afx.runs.stored import StoredRun


def job_tags(experiment: Experiment, warn: bool = False) -> dict[str, str]:
    """The digests of a job's code, and of its config with that. Empty if the code is in doubt.

    With `warn`, the user learns why a network's long fit will then keep no checkpoints.
    """
    plugins = [*experiment.datasets.values(), *experiment.method.plugins]
    code = fingerprint(plugins)
    if code.digest is None:
        if warn and any(map(is_network, plugins)):
            print(f"afx: if it is killed, this run cannot resume: {code.doubt}", file=sys.stderr)
        return {}
    config = {key: value for key, value in experiment.config().items() if bears_on_result(key)}
    # An option names such a model, and a name in the registry may be given to another.
    models = [model.digest for model in map(inner_model, plugins) if model]
    return {Tag.JOB: digest_of([config, models, code.digest]), Tag.CODE: code.digest}


def data_tag(digests: Iterable[DataDigests]) -> str:
    """One digest of all that a job's datasets give."""
    return digest_of([dataset.everything for dataset in digests])


def find_same_job(
    client: MlflowClient,
    experiment: Experiment,
    tags: Mapping[str, str] | None = None,
    params: Mapping[str, str] | None = None,
    digests_of: Callable[[Dataset], DataDigests] = dataset_digests,
) -> StoredRun | None:
    """The newest finished run of this job in its MLflow experiment, with these tags and params."""
    if not (key := job_tags(experiment)):
        return None
    condition = f"tags.`{Tag.JOB}` = '{key[Tag.JOB]}' and attributes.status = 'FINISHED'"
    runs = [
        run
        for run in search(
            client, [experiment_id(client, experiment.tracking.experiment)], condition
        )
        if (tags or {}).items() <= run.data.tags.items()
        and (params or {}).items() <= run.data.params.items()
    ]
    if not runs:
        return None  # Digests read all the data, so they wait until there is a run to compare with.
    with collect_notes():  # The run tells what a dataset has to say.
        data = data_tag(map(digests_of, experiment.datasets.values()))
    same = (run for run in runs if run.data.tags.get(Tag.DATA) == data)
    return next((StoredRun.of(client, run) for run in same), None)
