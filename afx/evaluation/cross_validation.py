"""Fitting and predicting, split by split."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.track import Track
from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.inner_folds import InnerFolds
from afx.evaluation.operating_point import OperatingPoint
from afx.evaluation.outcome import Outcome
from afx.evaluation.predicting import calls_from_tracks, calls_on, labelled_tracks
from afx.evaluation.protocols import EvaluationProtocol, Split
from afx.evaluation.ranges import with_ranges
from afx.evaluation.tables.attributes import attribute_table
from afx.evaluation.tables.predictions import prediction_table
from afx.evaluation.tables.reference import reference_table
from afx.evaluation.task import OUTSIDE
from afx.evaluation.threads import fits_at_once, run_in_threads
from afx.networks.exported import ExportedNetwork
from afx.notes import note
from afx.pipeline.learning import FittedPipeline, Pipeline, Provenance
from afx.plugin.abilities import is_learning_postprocessor, learns, network_weights
from afx.plugin.output_checks import catch_exit
from afx.progress import progress

Log = Callable[[str, float, int], None]


@dataclass(frozen=True)
class FoldResults:
    """The predictions of all the folds of a protocol, and the models worth keeping."""

    test: Outcome
    validation: Outcome | None
    model: FittedPipeline | None
    """The model to keep: that of the only split or, if it was asked for, one fitted on all rows."""
    fold_models: dict[int, FittedPipeline] = field(default_factory=dict)
    """Those of the folds, if they were asked for, or are networks, which are slow to fit again."""
    selections: dict[int, list[str]] = field(default_factory=dict)
    """The features that each fold's selector or screening kept."""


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
class CrossValidator:
    """The loop that fits a pipeline on each split's training part and predicts its test part."""

    pipeline: Pipeline
    seed: int
    workers: int
    log: Log
    inner: InnerFolds = InnerFolds()
    point: OperatingPoint = OperatingPoint()
    checkpoint: Path | None = None
    """A name in the cache, from which each fit's own is made."""
    keeps_fold_models: bool = False

    def score(
        self,
        protocol: EvaluationProtocol,
        train: Cohort,
        whole: Cohort,
        prefix: str = "",
        with_model: bool = False,
    ) -> FoldResults:
        """Predictions for the rows of `whole` that some split tests."""
        splits = protocol.splits(train, whole, self.seed)
        if not protocol.tests_everyone:
            return self.score_split(next(splits), prefix)
        threads = fits_at_once(self.pipeline, train, self.workers)
        sharing = replace(self, workers=self.workers // threads)
        tasks = sharing._fold_tasks(splits, prefix)
        if with_model:
            # The saved model's threshold and postprocessor may learn from the test folds, which
            # saves inner fits, only if those hold just its own subjects, kept apart.
            with_inner = protocol.by_subject is not None or protocol.train_share < 1
            everyone = protocol.trained_part(train, self.seed)
            final = partial(sharing._fit_on_all, everyone, with_inner)
            tasks = chain(tasks, [final])
        with run_in_threads(tasks, threads) as fits:
            return self._score_folds(progress("fitting", "fit", fits), whole)

    def score_split(self, split: Split, prefix: str = "", fold: int = 0) -> FoldResults:
        if not len(split.test.judged):
            raise AfxError("the test part has no segments; use more records or a larger share")
        fit = self._fit_fold(split, fold, prefix)
        fitted = with_ranges(self._finished(fit.fitted, fit.inner_tracks), split.train)
        folds = np.full(len(split.test.judged), fold, dtype=np.int16)
        test = outcome_of(split.test, _calls(fitted, split.test), folds)
        validation = None
        if split.validation is not None:
            validation = outcome_of(split.validation, _calls(fitted, split.validation))
        return FoldResults(test, validation, fitted, selections={fold: fitted.chosen_features})

    def _score_folds(self, fits: Iterable[_Fit], whole: Cohort) -> FoldResults:
        folds = np.full(len(whole.judged), -1, dtype=np.int16)
        calls = Calls.blank(len(whole.judged), len(whole.task.classes))
        held_out: list[Track] = []
        model, fold_models, selections = None, {}, {}
        for fit in fits:
            if fit.test is None:
                tracks = held_out if fit.inner_tracks is None else fit.inner_tracks
                model = self._finished(fit.fitted, tracks)
                continue
            fitted = self._finished(fit.fitted, fit.inner_tracks)
            selections[fit.fold] = fitted.chosen_features
            if self.keeps_fold_models or is_network_on_signal(fitted):
                fold_models[fit.fold] = fitted
            places = np.searchsorted(whole.judged, fit.test.judged)
            folds[places] = fit.fold
            if self._needs_held_out:
                tracks = labelled_tracks(fitted, fit.test)
                calls.put(places, calls_from_tracks(fitted, tracks, fit.test))
                held_out += tracks
            else:
                calls.put(places, _calls(fitted, fit.test))
        return FoldResults(outcome_of(whole, calls, folds), None, model, fold_models, selections)

    def fit_on_all(self, cohort: Cohort) -> FittedPipeline:
        fit = self._fit_on_all(cohort, with_inner=True)
        return self._finished(fit.fitted, fit.inner_tracks)

    @property
    def _needs_held_out(self) -> bool:
        return bool(self.point) or is_learning_postprocessor(self.pipeline.postprocessor)

    def _finished(self, fitted: FittedPipeline, tracks: Sequence[Track] | None) -> FittedPipeline:
        """Fits the postprocessor and the threshold, on subjects new to the classifier."""
        postprocessor = self.pipeline.postprocessor
        if is_learning_postprocessor(postprocessor):
            with catch_exit("postprocessor", postprocessor):
                fitted = replace(fitted, postprocessor_state=postprocessor.fit(tracks or []))
        if self.point:
            threshold = self.point.threshold(fitted, tracks or [], fitted.classes.index("af"))
            fitted = replace(fitted, threshold=threshold)
        return fitted

    def _fold_tasks(self, splits: Iterable[Split], prefix: str) -> Iterator[Callable[[], _Fit]]:
        """Yields a fit for each fold. Fits may run in threads, so they skip the postprocessor."""
        for fold, split in enumerate(splits):
            if len(split.test.judged):
                yield partial(self._fit_fold, split, fold, prefix)

    def _fit_fold(self, split: Split, fold: int, prefix: str) -> _Fit:
        if learns(self.pipeline.classifier):
            _require_every_class(split, fold)
        given = f"{prefix}fold{fold}", split.train, split.validation
        fitted = _with_people(self._fit_classifier(*given), split.train, split.validation)
        return _Fit(fitted, self._inner_tracks(*given), split.test, fold)

    def _fit_on_all(self, cohort: Cohort, with_inner: bool) -> _Fit:
        fitted = _with_people(self._fit_classifier("final", cohort, None), cohort)
        fitted = with_ranges(fitted, cohort)
        return _Fit(fitted, self._inner_tracks("final", cohort, None) if with_inner else None)

    def _inner_tracks(self, name: str, train: Cohort, validation: Cohort | None) -> list[Track]:
        tracks: list[Track] = []
        if self._needs_held_out:
            for number, split in enumerate(self.inner.splits(train, self.seed)):
                if _has_af_and_more(split.train) or not learns(self.pipeline.classifier):
                    unaware = self._fit_classifier(f"{name}.inner{number}", split.train, validation)
                    tracks += labelled_tracks(unaware, split.test)
        return tracks

    def _checkpoint_of(self, train: Cohort) -> Path | None:
        """Names a fit's checkpoint by its rows, since a search fits several under one name."""
        if self.checkpoint is None:
            return None
        rows = zlib.crc32(train.rows.tobytes())
        return self.checkpoint.with_name(f"{self.checkpoint.name}-{len(train.rows)}-{rows}")

    def _fit_classifier(
        self, name: str, train: Cohort, validation: Cohort | None
    ) -> FittedPipeline:
        training = replace(
            train.training_with_copies(),
            seed=self.seed,
            workers=self.workers,
            log=self.log,
            validation=validation.training() if validation else None,
            checkpoint=self._checkpoint_of(train),
        )
        fitted = self.pipeline.fit(training.logging_as(name), train.database.owners)
        return replace(fitted, leads=train.database.leads)


def is_network_on_signal(fitted: FittedPipeline) -> bool:
    classifier = fitted.pipeline.classifier
    is_network = isinstance(classifier, ExportedNetwork) or network_weights(
        classifier, fitted.state
    )
    return bool(is_network and fitted.reads_signal)


def _calls(fitted: FittedPipeline, cohort: Cohort) -> Calls:
    return calls_on(fitted, cohort.database, cohort.judged)


def _has_af_and_more(cohort: Cohort) -> bool:
    return bool(0 < np.mean(cohort.labels == cohort.task.af) < 1)


def _with_people(
    fitted: FittedPipeline, train: Cohort, seen: Cohort | None = None
) -> FittedPipeline:
    """The model with a record of its task and its subjects. Early stopping saw `seen` too."""
    rows = train.rows if seen is None else np.concatenate([train.rows, seen.rows])
    people, task = replace(train, rows=rows).people(), train.task
    earlier = [known for _, known in fitted.pipeline.earlier_trainings]
    for known in filter(None, earlier):
        people |= known
    return replace(fitted, provenance=Provenance(task.name, task.classes, people, all(earlier)))


def outcome_of(cohort: Cohort, calls: Calls, folds: Array | None = None) -> Outcome:
    """Builds a test's tables, from a call and a fold for each of the cohort's judged rows."""
    folds = np.zeros(len(cohort.judged), dtype=np.int16) if folds is None else folds

    def table(rows: Array, labels: Array) -> pd.DataFrame:
        places = np.searchsorted(cohort.judged, rows)
        return prediction_table(cohort, rows, labels, folds[places], calls.take(places))

    unscored = table(cohort.unscored, np.full(len(cohort.unscored), OUTSIDE))
    return Outcome(
        table(cohort.rows, cohort.labels),
        reference_table(cohort),
        None if cohort.whole_records is None else unscored,
        attribute_table([cohort.database.sources[i] for i in np.flatnonzero(cohort.records)]),
    )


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
        mend = f"use more records with '{name}'"
        if name != "af" and task.name != "af_vs_rest":
            mend += ", or task=af_vs_rest, which does without that class"
        raise AfxError(f"fold {fold} has no '{name}' segments to learn from: {cause}; {mend}")
