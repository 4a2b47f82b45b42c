"""Errors by true rhythm, and metrics by the records' attributes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.labels import LABELS
from afx.data.record import Rhythm
from afx.data.segments import Segments
from afx.errors import AfxError
from afx.evaluation.groups import attribute_names, groups_of, metrics_by_group
from afx.evaluation.metrics.intervals import measure
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import classes_of, codes
from afx.io.text_tables import with_interval
from afx.pipeline.labelling import label_segments
from afx.reports.explanation.timelines import name_of_rhythm
from afx.reports.groups import cells
from afx.runs.explanation.records import RunRecords
from afx.runs.stored import StoredRun

Cells = list[list[str]]

_MOST_GROUPS = 25


def by_rhythm(predictions: pd.DataFrame, reference: pd.DataFrame | None) -> Cells:
    """Tabulates the calls by true rhythm or, without a reference, by the task's classes."""
    classes = classes_of(predictions)
    names, rhythm = classes, codes(predictions["label"])
    if reference is not None:
        names, rhythm = list(LABELS), _main_rhythms(predictions, reference)
    called = [f"Called {name_of_rhythm(name)}" for name in classes]
    table = [["True rhythm", "Subjects", "Segments", *called, "Share wrong (95 % interval)"]]
    for place, name in enumerate(names):
        if len(rows := predictions[rhythm == place]):
            counts = np.bincount(codes(rows["predicted"]), minlength=len(classes))
            sizes = (f"{size:,}" for size in (rows["subject"].nunique(), len(rows), *counts))
            value, low, high = measure(rows).loc["accuracy"]
            wrong = with_interval(1 - value, 1 - high, 1 - low)
            table.append([name_of_rhythm(name), *sizes, wrong])
    return table


def _main_rhythms(predictions: pd.DataFrame, reference: pd.DataFrame) -> Array:
    """Finds each row's main rhythm, as a place in LABELS."""
    timeline = ScoredTime.of(predictions, reference)

    def on_axis(table: pd.DataFrame) -> tuple[Array, Array]:
        origins_s = timeline.origins_s[codes(table["record"], timeline.records)]
        return table["start_s"].to_numpy() + origins_s, table["end_s"].to_numpy() + origins_s

    rhythms = list(map(Rhythm, *on_axis(reference), reference["rhythm"]))
    return label_segments(Segments(*on_axis(predictions)), rhythms, min_purity=0)


def by_attributes(run: StoredRun, records: RunRecords | None, names: Sequence[str]) -> list[Cells]:
    """Tabulates the metrics by the named attributes, or else by each that has a few groups."""
    outcome = with_attributes(run, records)
    assert outcome.attributes is not None
    sizes = {it: groups_of(outcome.attributes[it]).nunique() for it in attribute_names(outcome)}
    names = names or [name for name, size in sizes.items() if 1 < size <= _MOST_GROUPS]
    if not names:
        raise AfxError("the records differ in no attribute")
    return [cells(metrics_by_group(outcome, name)) for name in names]


def with_attributes(run: StoredRun, records: RunRecords | None) -> Outcome:
    """A run's outcome with its attributes. If it stored none, its dataset may still state them."""
    outcome = run.outcome
    if outcome.attributes is not None or records is None:
        return outcome
    names = list(outcome.predictions["record"].unique())
    stated = pd.DataFrame([dict(records.dataset.attributes(records.entries[it])) for it in names])
    return replace(
        outcome, attributes=stated.assign(record=pd.Categorical(names), start_s=0.0, end_s=0.0)
    )
