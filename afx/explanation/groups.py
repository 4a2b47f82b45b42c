"""Errors by true rhythm, by age and by sex."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.record import LABELS, Rhythm
from afx.data.segments import Segments
from afx.errors import AfxError, ReadError
from afx.evaluation.intervals import measure
from afx.evaluation.predictions import classes_of, codes
from afx.evaluation.timeline import Timeline
from afx.explanation.bands import name_of_rhythm
from afx.explanation.records import Records
from afx.pipeline.labelling import label_segments
from afx.plugin.dataset import Demographics
from afx.plugin.registry import name_of
from afx.reports.text import with_interval

Cells = list[list[str]]

# The steps of the CHA2DS2-VASc score, and one more below them.
_AGES = {"under 50": 50, "50 to 64": 65, "65 to 74": 75, "75 and over": np.inf}
_UNKNOWN = "unknown"


def by_rhythm(predictions: pd.DataFrame, reference: pd.DataFrame | None) -> Cells:
    """Without a reference, the task's classes stand for the rhythms."""
    classes = classes_of(predictions)
    names, rhythm = classes, codes(predictions["label"])
    if reference is not None:
        names, rhythm = list(LABELS), _main_rhythms(predictions, reference)
    called = [f"Called {name_of_rhythm(name)}" for name in classes]
    cells = [["True rhythm", "Subjects", "Segments", *called, "Share wrong (95 % interval)"]]
    for place, name in enumerate(names):
        if len(rows := predictions[rhythm == place]):
            counts = np.bincount(codes(rows["predicted"]), minlength=len(classes))
            sizes = (f"{size:,}" for size in (rows["subject"].nunique(), len(rows), *counts))
            value, low, high = measure(rows).loc["accuracy"]
            wrong = with_interval(1 - value, 1 - high, 1 - low)
            cells.append([name_of_rhythm(name), *sizes, wrong])
    return cells


def _main_rhythms(predictions: pd.DataFrame, reference: pd.DataFrame) -> Array:
    """For each row, a place in LABELS."""
    timeline = Timeline.of(predictions, reference)

    def on_axis(table: pd.DataFrame) -> tuple[Array, Array]:
        origins_s = timeline.origins_s[codes(table["record"], timeline.records)]
        return table["start_s"].to_numpy() + origins_s, table["end_s"].to_numpy() + origins_s

    rhythms = list(map(Rhythm, *on_axis(reference), reference["rhythm"]))
    return label_segments(Segments(*on_axis(predictions)), rhythms, min_purity=0)


def by_age_and_sex(predictions: pd.DataFrame, records: Records) -> list[Cells]:
    people = [_person(records, name) for name in predictions["record"].cat.categories]
    ages = [_age_group(person.age_years) for person in people]
    sexes = [person.sex or _UNKNOWN for person in people]
    kinds = (("Age", list(_AGES), ages), ("Sex", ["female", "male"], sexes))
    tables = [
        _by_group(predictions, title, [*groups, _UNKNOWN], of_record)
        for title, groups, of_record in kinds
        if set(of_record) != {_UNKNOWN}
    ]
    if not tables:
        raise AfxError(f"these records of {name_of(records.dataset)} state neither age nor sex")
    return tables


def _person(records: Records, record: str) -> Demographics:
    with suppress(ReadError):
        return records.dataset.demographics(records.entries[record])
    return Demographics()


def _age_group(age_years: float | None) -> str:
    if age_years is None:
        return _UNKNOWN
    return next((group for group, limit in _AGES.items() if age_years < limit), _UNKNOWN)


def _by_group(
    predictions: pd.DataFrame, title: str, groups: list[str], of_record: Sequence[str]
) -> Cells:
    of_row = np.array([groups.index(group) for group in of_record])[codes(predictions["record"])]
    cells = [[title, "Subjects", "With AF", "Segments", "Sensitivity", "Specificity"]]
    for place, group in enumerate(groups):
        if len(rows := predictions[of_row == place]):
            with_af = rows["subject"][rows["label"] == "af"].nunique()
            sizes = (f"{size:,}" for size in (rows["subject"].nunique(), with_af, len(rows)))
            metrics = measure(rows)
            shares = (with_interval(*metrics.loc[name]) for name in ("sensitivity", "specificity"))
            cells.append([group, *sizes, *shares])
    return cells
