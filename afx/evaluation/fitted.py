"""Testing a fitted model on a whole dataset, with no training."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.table import TableBuilder, require_same_names
from afx.data.track import Track
from afx.errors import UsageError
from afx.evaluation.cohort import Cohort
from afx.evaluation.operating_point import OperatingPoint
from afx.evaluation.predicting import calls_from_tracks, calls_on, labelled_tracks
from afx.evaluation.protocols import EvaluationProtocol
from afx.evaluation.task import Task
from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.pipeline.learning import FittedPipeline

Extract = Callable[[FittedPipeline, Container[str] | None], ExtractedDataset]
"""Extracts the dataset for a model, or only the records of these names."""


@dataclass(frozen=True)
class ThresholdTuning:
    """The choice of a fitted model's threshold on new data, by folds."""

    point: OperatingPoint
    protocol: EvaluationProtocol
    seed: int


@dataclass(frozen=True)
class ModelCalls:
    """A fitted model's calls on a whole dataset."""

    database: ExtractedDataset
    calls: Calls
    """For each row of the database, in the classes of the task."""
    folds: Array
    pipelines: list[FittedPipeline]
    """Those that judged any row."""
    adapted: FittedPipeline | None = None
    """The first of them, with the threshold that all the data give."""


def predict_dataset(
    for_signals: FittedPipeline,
    for_beats: FittedPipeline,
    extract: Extract,
    task: Task,
    tuning: ThresholdTuning | None = None,
) -> ModelCalls:
    """Predicts each record with the pipeline that `afx detect` would give it to."""
    judged = _judge(for_signals, extract(for_signals, None), task, tuning)
    beats_only = {source.name for source in judged.database.sources if not source.has_signal}
    if not beats_only or for_beats.digest == for_signals.digest:
        return judged
    if tuning and judged.pipelines:
        raise UsageError(
            "signals and lists of beats go to different shipped models, and a run saves one; "
            "adapt each on its own records, or set beats=annotated"
        )
    second = _judge(for_beats, extract(for_beats, beats_only), task, tuning)
    return _merged(judged, second, beats_only)


def _judge(
    fitted: FittedPipeline, database: ExtractedDataset, task: Task, tuning: ThresholdTuning | None
) -> ModelCalls:
    size = len(database.record)
    folds, adapted = np.zeros(size, dtype=np.int16), None
    if not size:
        return ModelCalls(database, Calls.blank(0, len(task.classes)), folds, [])
    require_same_names(list(fitted.owners), list(database.owners))
    if tuning:
        own, folds, adapted = _adapted(fitted, Cohort.of(database, task, tuning.seed), tuning)
    else:
        own = calls_on(fitted, database, np.arange(size))
    return ModelCalls(database, in_task(own, fitted, task), folds, [fitted], adapted)


def _adapted(
    fitted: FittedPipeline, cohort: Cohort, tuning: ThresholdTuning
) -> tuple[Calls, Array, FittedPipeline]:
    """Calls each fold at the threshold that the other folds give.

    It returns the calls, each row's fold, and the model with the threshold of all the folds.
    """
    cohort, database = tuning.protocol.admitted(cohort), cohort.database
    records = np.unique(database.record[cohort.judged])
    tracks = dict(zip(records.tolist(), labelled_tracks(fitted, cohort), strict=True))

    def tracks_of(part: Cohort) -> list[Track]:
        return [tracks[record] for record in np.unique(database.record[part.judged]).tolist()]

    def chosen_on(part: Cohort) -> FittedPipeline:
        threshold = tuning.point.threshold(fitted, tracks_of(part), cohort.task.af)
        return replace(fitted, threshold=threshold)

    calls = Calls.blank(len(database.record), len(fitted.classes))
    folds = np.zeros(len(database.record), dtype=np.int16)
    for fold, split in enumerate(tuning.protocol.splits(cohort, cohort, tuning.seed)):
        own = calls_from_tracks(chosen_on(split.train), tracks_of(split.test), split.test)
        calls.put(split.test.judged, own)
        folds[split.test.judged] = fold
    everyone = tuning.protocol.trained_part(cohort, tuning.seed)
    return calls, folds, chosen_on(everyone).also_trained_on(everyone.people())


def in_task(calls: Calls, fitted: FittedPipeline, task: Task) -> Calls:
    """Turns calls in a model's classes into calls in those of the task."""
    places = np.array([task.place_of(own) for own in fitted.classes], dtype=np.int8)
    shares = np.eye(len(task.classes), dtype=np.float32)[places]
    # The call stays the model's own: summing its other classes first would make AF rarer.
    return Calls(calls.probabilities @ shares, places[calls.labels], calls.verdict)


def _merged(first: ModelCalls, second: ModelCalls, redone: set[str]) -> ModelCalls:
    """Joins two models' calls, where the second has judged the `redone` records anew."""
    one, other = first.database, second.database
    places = np.array([i for i, source in enumerate(one.sources) if source.name in redone])
    record = np.concatenate([one.record, places[other.record].astype(np.int32)])
    order = np.argsort(record, kind="stable")

    def both(earlier: Array, later: Array) -> Array:
        return np.asarray(np.concatenate([earlier, later])[order])

    database = replace(
        one,
        table=TableBuilder().build(),
        record=record[order],
        start_s=both(one.start_s, other.start_s),
        end_s=both(one.end_s, other.end_s),
        label=both(one.label, other.label),
        exclusions=[e for e in one.exclusions if e.record not in redone] + other.exclusions,
        notes=one.notes | other.notes,
        beats_used=(one.beats_used if first.pipelines else set()) | other.beats_used,
        cost_s=one.cost_s + other.cost_s,
        computed=max(one.computed, other.computed),
    )
    calls = Calls(
        both(first.calls.probabilities, second.calls.probabilities),
        both(first.calls.labels, second.calls.labels),
        both(first.calls.verdicts, second.calls.verdicts),
    )
    folds, pipelines = both(first.folds, second.folds), first.pipelines + second.pipelines
    return ModelCalls(database, calls, folds, pipelines, second.adapted)
