"""Counts for each subject, from which every metric follows.

Reweighting subjects then costs a matrix product, however many rows there are.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.predictions import classes_of, codes
from afx.evaluation.recording_tallies import tally_recordings
from afx.evaluation.tally import Tally, count, shares
from afx.evaluation.timeline import Timeline

Totals = dict[str, Array]
"""By name, (draws, cells): the counts of a tally summed over subjects."""


@dataclass(frozen=True, eq=False)
class Tallies:
    classes: list[str]
    subjects: list[str]
    """In the order of their names, so that tallies of the same subjects line up."""
    by_name: dict[str, Tally]

    def totals(self, weights: Array) -> Totals:
        """For each row of (draws, subjects) weights."""
        return {name: weights @ tally.counts for name, tally in self.by_name.items()}

    def plain_totals(self) -> Totals:
        return self.totals(np.ones((1, len(self.subjects))))


def tally(predictions: pd.DataFrame, reference: pd.DataFrame | None = None) -> Tallies:
    """Without the reference there are only the counts of segments."""
    classes = classes_of(predictions)
    subjects = sorted((predictions if reference is None else reference)["subject"].unique())
    subject = codes(predictions["subject"], subjects)
    by_name = {
        "confusion": _confusion(predictions, subject, len(subjects)),
        **_ranked_pairs(predictions, subject, len(subjects)),
    }
    if reference is not None:
        timeline = Timeline.of(predictions, reference)
        subject_of_record = np.zeros(len(timeline.records), dtype=int)
        records = codes(reference["record"], timeline.records)
        subject_of_record[records] = codes(reference["subject"], subjects)
        by_name |= tally_recordings(timeline, subject_of_record, len(subjects))
    return Tallies(classes, subjects, by_name)


def _confusion(predictions: pd.DataFrame, subject: Array, subjects: int) -> Tally:
    size = len(classes_of(predictions))
    cell = codes(predictions["label"]).astype(np.int16) * size + codes(predictions["predicted"])
    counts = count(subject, cell, (subjects, size * size))
    of_class = counts.reshape(subjects, size, size).sum(axis=2)
    usual = of_class.sum(axis=0) / np.count_nonzero(of_class, axis=0).clip(1)
    right, wrong = np.eye(size), (1 - np.eye(size)) / (size - 1)
    return Tally(counts, (usual[:, None] * wrong).ravel(), (usual[:, None] * right).ravel())


def _ranked_pairs(predictions: pd.DataFrame, subject: Array, subjects: int) -> dict[str, Tally]:
    """Pairs of an AF row and another row of the same fold, ranked wrongly and rightly by `p_af`.

    Scores of different folds are never compared: each fold's model has its own prior, and a fold
    that tests more AF has learnt from less.
    """
    scores, is_af = predictions["p_af"].to_numpy(), (predictions["label"] == "af").to_numpy()
    folds = predictions["fold"].to_numpy()
    pairs = {name: np.zeros((subjects, 2)) for name in ("af_pairs", "rest_pairs")}
    for fold in pd.unique(folds):
        af, rest = (_by_score(scores, (folds == fold) & side) for side in (is_af, ~is_af))
        af_wins = _below(scores[af], scores[rest])
        rest_losses = len(af) - _below(scores[rest], scores[af])
        found = (("af_pairs", af, af_wins, len(rest)), ("rest_pairs", rest, rest_losses, len(af)))
        for name, rows, right, rivals in found:
            pairs[name][:, 0] += np.bincount(subject[rows], rivals - right, subjects)
            pairs[name][:, 1] += np.bincount(subject[rows], right, subjects)
    # A further subject's pairs are split between the two sides, or that subject would count twice.
    sides = {name: shares(counts) for name, counts in pairs.items()}
    return {name: Tally(side.counts, side.worst / 2, side.best / 2) for name, side in sides.items()}


def _by_score(scores: Array, mask: Array) -> Array:
    rows = np.flatnonzero(mask)
    return np.asarray(rows[np.argsort(scores[rows])])


def _below(scores: Array, rivals: Array) -> Array:
    """How many of the sorted rivals lie below each score. A tie counts as half."""
    return (np.searchsorted(rivals, scores) + np.searchsorted(rivals, scores, side="right")) / 2
