"""Fitting and predicting, split by split."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.track import Track
from afx.errors import AfxError
from afx.evaluation.calling import calls_on, calls_on_labelled, labelled_tracks
from afx.evaluation.cohort import Cohort
from afx.evaluation.inner import InnerFolds
from afx.evaluation.outcome import Outcome
from afx.evaluation.predictions import prediction_table
from afx.evaluation.protocols import Split
from afx.evaluation.reference import reference_table
from afx.notes import note
from afx.pipeline.learning import FittedPipeline, Pipeline, Provenance
from afx.plugin.abilities import is_learning_postprocessor, learns
from afx.progress import progress

Log = Callable[[str, float, int], None]


@dataclass(frozen=True)
class Scored:
    test: Outcome
    validation: Outcome | None
    only_fit: FittedPipeline | None
    """The fitted pipeline, if there was just one split."""
    held_out: Sequence[Track] = ()
    """The classifier's opinions in the test parts of several splits, if a postprocessor learns."""


@dataclass(frozen=True)
class Scorer:
    pipeline: Pipeline
    seed: int
    workers: int
    log: Log
    inner: InnerFolds = InnerFolds()

    def fit(self, name: str, train: Cohort, validation: Cohort | None = None) -> FittedPipeline:
        fitted = self._fit_classifier(name, train, validation)
        postprocessor = self.pipeline.postprocessor
        if not is_learning_postprocessor(postprocessor):
            return fitted
        tracks = []
        for number, split in enumerate(self.inner.splits(train, self.seed)):
            if _has_af_and_more(split.train) or not learns(self.pipeline.classifier):
                unaware = self._fit_classifier(f"{name}.inner{number}", split.train, validation)
                tracks += labelled_tracks(unaware, split.test)
        return replace(fitted, postprocessor_state=postprocessor.fit(tracks))

    def _fit_classifier(
        self, name: str, train: Cohort, validation: Cohort | None
    ) -> FittedPipeline:
        training = replace(
            train.training_with_copies(),
            seed=self.seed,
            workers=self.workers,
            log=self.log,
            validation=validation.training() if validation else None,
        )
        return self.pipeline.fit(training.logging_as(name), train.database.owners)

    def score(self, splits: Iterable[Split], whole: Cohort, prefix: str = "") -> Scored:
        """Predictions for the rows of `whole` that some split tests."""
        folds = np.full(len(whole), -1, dtype=np.int16)
        calls = Calls.blank(len(whole), len(whole.task.classes))
        validation, fitted, made = None, None, list[Split]()
        held_out: list[Track] = []
        for fold, split in enumerate(progress("fitting", "fold", splits)):
            made = [*made[:1], split]
            if not len(split.test):
                continue
            if learns(self.pipeline.classifier):
                _require_every_class(split, fold)
            fitted = self.fit(f"{prefix}fold{fold}", split.train, split.validation)
            places = np.searchsorted(whole.rows, split.test.rows)
            folds[places] = fold
            if is_learning_postprocessor(self.pipeline.postprocessor):
                tracks = labelled_tracks(fitted, split.test)
                calls.put(places, calls_on_labelled(fitted, tracks))
                held_out += tracks
            else:
                calls.put(places, _calls(fitted, split.test))
            if split.validation is not None:
                validation = outcome_of(split.validation, _calls(fitted, split.validation))
        if fitted is None:
            raise AfxError("the test part has no segments; use more records or a larger share")
        if len(made) > 1:
            return Scored(outcome_of(whole, calls, folds), validation, None, held_out)
        test = outcome_of(made[0].test, calls.take(np.flatnonzero(folds >= 0)))
        return Scored(test, validation, _with_people(fitted, made[0].train, made[0].validation))

    def fit_on_all(self, cohort: Cohort, held_out: Sequence[Track] = ()) -> FittedPipeline:
        """The model to keep, which no figure is of. `held_out`, from folds that kept subjects
        apart, spares its postprocessor the inner fits."""
        postprocessor = self.pipeline.postprocessor
        if not held_out or not is_learning_postprocessor(postprocessor):
            return _with_people(self.fit("final", cohort), cohort)
        fitted = self._fit_classifier("final", cohort, None)
        fitted = replace(fitted, postprocessor_state=postprocessor.fit(held_out))
        return _with_people(fitted, cohort)


def _calls(fitted: FittedPipeline, cohort: Cohort) -> Calls:
    return calls_on(fitted, cohort.database, cohort.rows)


def _has_af_and_more(cohort: Cohort) -> bool:
    return bool(0 < np.mean(cohort.labels == list(cohort.task.classes).index("af")) < 1)


def _with_people(
    fitted: FittedPipeline, train: Cohort, seen: Cohort | None = None
) -> FittedPipeline:
    """The model with a record of its task and its subjects. Early stopping saw `seen` too."""
    rows = train.rows if seen is None else np.concatenate([train.rows, seen.rows])
    people, task = replace(train, rows=rows).people(), train.task
    return replace(fitted, provenance=Provenance(task.name, task.classes, people))


def outcome_of(cohort: Cohort, calls: Calls, folds: Array | None = None) -> Outcome:
    folds = np.zeros(len(cohort), dtype=np.int16) if folds is None else folds
    return Outcome(prediction_table(cohort, folds, calls), reference_table(cohort))


def _require_every_class(split: Split, fold: int) -> None:
    task = split.train.task
    counts = np.bincount(split.train.labels, minlength=len(task.classes))
    for index, name in enumerate(task.classes):
        if counts[index]:
            continue
        nowhere = not (task.classes_of(split.train.database.label) == index).any()
        if nowhere and name != "af" and np.count_nonzero(counts) >= 2:
            note(f"the training data has no '{name}' segments, so that class is never predicted")
            continue
        if nowhere and np.count_nonzero(counts) < 2:
            raise AfxError(
                f"'{split.train.database.name}' has no '{name}' segments to learn from. Test on it "
                "with evaluation=cross_dataset and test_dataset=NAME, or with model=shipped"
            )
        holders = split.test.subject_names[
            np.unique(split.test.subjects[split.test.labels == index])
        ]
        cause = "the training data has none"
        if len(holders) and split.test.database is split.train.database:
            cause = f"the subjects that have any ({', '.join(holders[:5])}) are in its test part"
        raise AfxError(
            f"fold {fold} has no '{name}' segments to learn from: {cause}. Use more records, "
            f"or a task without that class (this one is {task.name}; try task=af_vs_rest)"
        )
