"""Counts for each subject, from which every metric follows.

Reweighting subjects then costs a matrix product, however many rows there are.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.metrics.ranks import rank_tallies
from afx.evaluation.metrics.recording_tallies import tally_recordings
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.metrics.tally import Extremes, Tally, count, shares, usual_size
from afx.evaluation.tables.predictions import classes_of, codes

Totals = dict[str, Array]
"""By name, (draws, cells): the counts of a tally summed over subjects."""


@dataclass(frozen=True, eq=False)
class Tallies:
    """All the counts of one test for each subject, from which every metric follows."""

    classes: list[str]
    subjects: list[str]
    """In the order of their names, so that tallies of the same subjects line up."""
    by_name: dict[str, Tally]

    def totals(self, weights: Array) -> Totals:
        """Sums each tally over the subjects, for each row of (draws, subjects) weights."""
        return {name: weights @ tally.counts for name, tally in self.by_name.items()}


def tally(
    predictions: pd.DataFrame,
    reference: pd.DataFrame | None = None,
    judged: pd.DataFrame | None = None,
    with_ranks: bool = True,
) -> Tallies:
    """Counts each subject's right and wrong segments and, given a reference, time and episodes.

    Episodes are made from all `judged` segments, which by default are the predictions.
    """
    classes = classes_of(predictions)
    subjects = sorted((predictions if reference is None else reference)["subject"].unique())
    subject = codes(predictions["subject"], subjects)
    by_name = {"confusion": _confusion(predictions, subject, len(subjects))}
    if with_ranks:
        by_name |= rank_tallies(predictions, subject, len(subjects))
    if reference is not None:
        timeline = ScoredTime.of(predictions if judged is None else judged, reference)
        subject_of_record = np.zeros(len(timeline.records), dtype=int)
        records = codes(reference["record"], timeline.records)
        subject_of_record[records] = codes(reference["subject"], subjects)
        by_name |= tally_recordings(timeline, subject_of_record, len(subjects))
    by_name |= _cells(by_name["confusion"], classes)
    return Tallies(classes, subjects, by_name)


def _confusion(predictions: pd.DataFrame, subject: Array, subjects: int) -> Tally:
    size = len(classes_of(predictions))
    cell = codes(predictions["label"]).astype(np.int16) * size + codes(predictions["predicted"])
    counts = count(subject, cell, (subjects, size * size))
    return Tally(counts, _extreme_confusion)


def _extreme_confusion(counts: Array) -> Extremes:
    size = math.isqrt(counts.shape[1])
    of_class = counts.reshape(-1, size, size).sum(axis=2)
    usual = np.array([[usual_size(column[:, None])] for column in of_class.T])
    right, wrong = np.eye(size), (1 - np.eye(size)) / (size - 1)
    return Extremes((usual * wrong).ravel(), (usual * right).ravel())


def _cells(confusion: Tally, classes: list[str]) -> dict[str, Tally]:
    """Tallies each cell of the confusion matrix as a share of its true class."""
    counts = confusion.counts.reshape(-1, len(classes), len(classes))
    return {
        f"confusion.{true}.{called}": shares(
            np.column_stack(
                [counts[:, row].sum(axis=1) - counts[:, row, cell], counts[:, row, cell]]
            )
        )
        for row, true in enumerate(classes)
        for cell, called in enumerate(classes)
    }
