"""A run's classifier, paired with subjects whom it has not seen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.table import require_same_names
from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.cross_validation import is_network_on_signal
from afx.evaluation.protocols import Split, SubjectCV
from afx.evaluation.task import Task
from afx.io.run_format import Artifact
from afx.pipeline.learning import FittedPipeline
from afx.plugin.options import instantiate
from afx.runs.config.experiment import Recipe, Settings, build_experiment
from afx.runs.explanation.records import RunRecords
from afx.runs.jobs.extraction import TimedExtraction
from afx.runs.stored import StoredRun
from afx.runs.versions import explain_rebuild_errors

_MOST_TRAINING_ROWS = 100_000
_MOST_TESTED_RECORDS = 2000
_STRETCHES = 200
# A fold of one subject would leave nobody to swap values with.
_MOST_FOLDS = 5


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A model, with the rows of subjects whom it has not seen."""

    model: FittedPipeline
    cohort: Cohort
    training_share: float | None = None
    """How much of its training fold a refitted model learnt from; None for the stored model."""


def held_out(run: StoredRun, records: RunRecords) -> Iterator[HeldOut]:
    """Each fold's model and test rows. A model is fitted only when it is asked for."""
    if not run.has_model:
        raise AfxError("another program made the calls, so there is no model to look into")
    if _model_met_tested(run):
        return _refitted(run, records)
    return iter([_stored(run, records)])


def network_of(run: StoredRun, fold: int) -> FittedPipeline | None:
    """The network on the signal that made a fold's calls, or None if no such model is stored."""
    if (network := run.fold_model(fold)) or _model_met_tested(run):
        return network if network and is_network_on_signal(network) else None
    if run.is_trained and "classifier.epochs" not in run.params:
        return None  # It is no network, and may need a notebook's plugin to load.
    model = run.model()
    return model if model and is_network_on_signal(model) else None


def _model_met_tested(run: StoredRun) -> bool:
    """Whether the saved model learnt from the tested subjects, as after cross-validation."""
    return run.is_trained and not (run.protocol and run.protocol.keeps_subjects_from_model)


def stretches(rows: Array, most: int, rng: np.random.Generator) -> Array:
    """About `most` of these rows, in runs of neighbours.

    A network that labels a series reads round each row, so scattered rows would save it no work.
    """
    if len(rows) <= most:
        return rows
    length = max(1, most // _STRETCHES)
    stretch = np.arange(len(rows)) // length
    return np.asarray(rows[rng.permutation(stretch[-1] + 1)[stretch] < most // length])


def _extraction(run: StoredRun) -> TimedExtraction:
    """Extraction on the run's cores. Its cluster is reached only when the user asks."""
    return TimedExtraction(Settings(0, run.config["workers"], cluster=None, objective=None))


def _stored(run: StoredRun, records: RunRecords) -> HeldOut:
    model, predictions, rng = run.model(), run.outcome.predictions, np.random.default_rng(0)
    assert model is not None
    has_af = (predictions["label"] == "af").groupby(predictions["record"], observed=True).any()
    tested = {
        name
        for kind in (has_af, ~has_af)
        for name in rng.permutation(has_af.index[kind].tolist())[: _MOST_TESTED_RECORDS // 2]
    }
    extractor = model.pipeline.extractor
    database = _extraction(run).extract(records.dataset, extractor, tested, leads=model.leads)
    # The task's sampling was for the whole dataset; rows are sampled for the shuffles anyway.
    task = replace(instantiate(Task, "task", run.config["task"]), balanced=False, sample={})
    cohort = Cohort.of(database, task, seed=0)
    require_same_names(list(model.owners), list(database.owners))
    return HeldOut(model, cohort)


def _refitted(run: StoredRun, records: RunRecords) -> Iterator[HeldOut]:
    # Configs of format version 1 lack the first two. The postprocessor takes no part.
    config: dict[str, Any] = {"augment": {}, "inner": {}, **run.config}
    with explain_rebuild_errors("method", run.versions):
        experiment = build_experiment(config | {"dataset": records.dataset, "postprocessor": None})
    recipe, seed = experiment.method, experiment.settings.seed
    assert isinstance(recipe, Recipe)
    if recipe.candidates:
        recipe = recipe.candidates[run.table(Artifact.SEARCH).query("chosen")["options"].iloc[-1]]
    extractor = recipe.pipeline.extractor
    database = _extraction(run).extract(records.dataset, extractor, None, recipe.augmentation)
    cohort = recipe.protocol.admitted(Cohort.of(database, experiment.task, seed))
    protocol = recipe.protocol.by_subject or recipe.protocol
    if isinstance(protocol, SubjectCV):
        protocol = replace(protocol, folds=min(protocol.folds, _MOST_FOLDS))
    for split in _informative_splits(list(protocol.splits(cohort, cohort, seed))):
        whole = split.train.training_with_copies()
        rows = stretches(np.arange(len(whole)), _MOST_TRAINING_ROWS, np.random.default_rng(seed))
        training = replace(whole.take(rows), seed=seed, workers=experiment.settings.cores)
        model = recipe.pipeline.fit(training, database.owners)
        yield HeldOut(model, split.test, len(rows) / len(whole))


def _informative_splits(splits: list[Split]) -> list[Split]:
    """The splits that hold AF and the rest, if any do. Shuffling one kind shows little."""

    def kinds(cohort: Cohort) -> int:
        return len(np.unique(cohort.labels == cohort.task.af))

    most = max((kinds(split.train), kinds(split.test)) for split in splits if len(split.test))
    return [split for split in splits if (kinds(split.train), kinds(split.test)) == most]
