"""Testing a fitted model on a whole dataset, with no training."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.table import TableBuilder, require_same_names
from afx.errors import UsageError
from afx.evaluation.calling import calls_on
from afx.evaluation.task import Task
from afx.extraction.database import Database
from afx.pipeline.extractor import Extractor
from afx.pipeline.learning import FittedPipeline

Extract = Callable[[Extractor, Container[str] | None], Database]
"""Extracts the dataset, or only the records of these names."""


@dataclass(frozen=True)
class Judged:
    database: Database
    calls: Calls
    """For each row of the database, in the classes of the task."""
    pipelines: list[FittedPipeline]
    """Those that judged any row."""


def judge_dataset(
    for_signals: FittedPipeline, for_beats: FittedPipeline, extract: Extract, task: Task
) -> Judged:
    """Each record goes to the pipeline that `afx detect` would give it to."""
    judged = _judge(for_signals, extract(for_signals.pipeline.extractor, None), task)
    beats_only = {source.name for source in judged.database.sources if not source.has_signal}
    if not beats_only or for_beats.digest == for_signals.digest:
        return judged
    second = _judge(for_beats, extract(for_beats.pipeline.extractor, beats_only), task)
    return _merged(judged, second, beats_only)


def _judge(fitted: FittedPipeline, database: Database, task: Task) -> Judged:
    class_in_task = _class_in_task(fitted, task)
    if not len(database.record):
        return Judged(database, Calls.blank(0, len(task.classes)), [])
    require_same_names(list(fitted.owners), list(database.owners))
    own = calls_on(fitted, database, np.arange(len(database.record)))
    shares = np.eye(len(task.classes), dtype=np.float32)[class_in_task]
    # The call stays the model's own: summing its other classes first would make AF rarer.
    calls = Calls(own.probabilities @ shares, class_in_task[own.labels], own.verdict)
    return Judged(database, calls, [fitted])


def _class_in_task(fitted: FittedPipeline, task: Task) -> Array:
    """For each of the model's classes, the place of the task's class that it counts as."""
    names = list(task.classes)
    others = [name for name in names if name != "af"]
    fallback = others[0] if len(others) == 1 else "other" if "other" in others else None
    places = []
    for own in fitted.classes:
        holders = [name for name, labels in task.classes.items() if own in (name, *labels)]
        if not holders and (fallback is None or (own == "rest" and len(others) > 1)):
            raise UsageError(
                f"the model's class '{own}' has no place in the task {task.name}; "
                "try task=af_vs_rest"
            )
        places.append(names.index(holders[0] if holders else str(fallback)))
    return np.array(places, dtype=np.int8)


def _merged(first: Judged, second: Judged, redone: set[str]) -> Judged:
    """`first`, with the rows of `second` for the records that it redid."""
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
    return Judged(database, calls, first.pipelines + second.pipelines)
