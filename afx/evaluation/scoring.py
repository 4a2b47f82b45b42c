"""Fitting and predicting, split by split."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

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
from afx.evaluation.protocols import Evaluation, Split, SubjectCV
from afx.evaluation.reference import reference_table
from afx.evaluation.threads import fits_at_once, side_by_side
from afx.notes import note
from afx.pipeline.learning import FittedPipeline, Pipeline, Provenance
from afx.plugin.abilities import is_learning_postprocessor, learns
from afx.progress import progress

Log = Callable[[str, float, int], None]


@dataclass(frozen=True)
class Scored:
    test: Outcome
    validation: Outcome | None
    model: FittedPipeline | None
    """The model to keep: that of the only split or, if it was asked for, one fitted on all rows."""


@dataclass(frozen=True)
class _Fit:
    """What the classifier gives for one split. The postprocessor has yet to learn."""

    fitted: FittedPipeline
    inner_tracks: Sequence[Track] | None
    """The opinions of inner fits, for it to learn from; None where the test folds' will do."""
    test: Cohort | None = None
    """None for the fit on all rows."""
    fold: int = 0


@dataclass(frozen=True)
class Scorer:
    pipeline: Pipeline
    seed: int
    workers: int
    log: Log
    inner: InnerFolds = InnerFolds()

    def score(
        self,
        protocol: Evaluation,
        train: Cohort,
        whole: Cohort,
        prefix: str = "",
        with_model: bool = False,
    ) -> Scored:
        """Predictions for the rows of `whole` that some split tests."""
        splits = protocol.splits(train, whole, self.seed)
        if not isinstance(protocol, SubjectCV):
            return self._score_only(next(splits), prefix)
        threads = fits_at_once(self.pipeline, train, self.workers)
        sharing = replace(self, workers=self.workers // threads)
        tasks = sharing._fold_tasks(splits, prefix)
        if with_model:
            # Folds that keep subjects apart spare the last postprocessor its inner fits.
            final = partial(sharing._fit_on_all, train, with_inner=protocol.by_subject is not None)
            tasks = chain(tasks, [final])
        with side_by_side(tasks, threads) as fits:
            return self._score_folds(progress("fitting", "fit", fits), whole)

    def _score_only(self, split: Split, prefix: str) -> Scored:
        if not len(split.test):
            raise AfxError("the test part has no segments; use more records or a larger share")
        fit = self._fit_fold(split, 0, prefix)
        fitted = self._with_postprocessor(fit.fitted, fit.inner_tracks)
        test = outcome_of(split.test, _calls(fitted, split.test))
        validation = None
        if split.validation is not None:
            validation = outcome_of(split.validation, _calls(fitted, split.validation))
        return Scored(test, validation, _with_people(fitted, split.train, split.validation))

    def _score_folds(self, fits: Iterable[_Fit], whole: Cohort) -> Scored:
        folds = np.full(len(whole), -1, dtype=np.int16)
        calls = Calls.blank(len(whole), len(whole.task.classes))
        held_out: list[Track] = []
        model = None
        for fit in fits:
            if fit.test is None:
                tracks = held_out if fit.inner_tracks is None else fit.inner_tracks
                model = _with_people(self._with_postprocessor(fit.fitted, tracks), whole)
                continue
            fitted = self._with_postprocessor(fit.fitted, fit.inner_tracks)
            places = np.searchsorted(whole.rows, fit.test.rows)
            folds[places] = fit.fold
            if is_learning_postprocessor(self.pipeline.postprocessor):
                tracks = labelled_tracks(fitted, fit.test)
                calls.put(places, calls_on_labelled(fitted, tracks))
                held_out += tracks
            else:
                calls.put(places, _calls(fitted, fit.test))
        return Scored(outcome_of(whole, calls, folds), None, model)

    def _with_postprocessor(
        self, fitted: FittedPipeline, tracks: Sequence[Track] | None
    ) -> FittedPipeline:
        postprocessor = self.pipeline.postprocessor
        if not is_learning_postprocessor(postprocessor):
            return fitted
        return replace(fitted, postprocessor_state=postprocessor.fit(tracks or []))

    def _fold_tasks(self, splits: Iterable[Split], prefix: str) -> Iterator[Callable[[], _Fit]]:
        """They may run in threads, so they leave the postprocessor alone."""
        for fold, split in enumerate(splits):
            if len(split.test):
                yield partial(self._fit_fold, split, fold, prefix)

    def _fit_fold(self, split: Split, fold: int, prefix: str) -> _Fit:
        if learns(self.pipeline.classifier):
            _require_every_class(split, fold)
        given = f"{prefix}fold{fold}", split.train, split.validation
        return _Fit(self._fit_classifier(*given), self._inner_tracks(*given), split.test, fold)

    def _fit_on_all(self, cohort: Cohort, with_inner: bool) -> _Fit:
        fitted = self._fit_classifier("final", cohort, None)
        return _Fit(fitted, self._inner_tracks("final", cohort, None) if with_inner else None)

    def _inner_tracks(self, name: str, train: Cohort, validation: Cohort | None) -> list[Track]:
        tracks: list[Track] = []
        if is_learning_postprocessor(self.pipeline.postprocessor):
            for number, split in enumerate(self.inner.splits(train, self.seed)):
                if _has_af_and_more(split.train) or not learns(self.pipeline.classifier):
                    unaware = self._fit_classifier(f"{name}.inner{number}", split.train, validation)
                    tracks += labelled_tracks(unaware, split.test)
        return tracks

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
