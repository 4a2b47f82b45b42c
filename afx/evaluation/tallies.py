"""Counts for each subject, from which every metric follows.

Resampling subjects then costs a matrix product, however many rows there are.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from afx.data.arrays import Array
from afx.evaluation.predictions import classes_of, codes

LONG_RECORD_S = 120.0

_SCORE_BINS = 1024


@dataclass(frozen=True)
class Tallies:
    classes: list[str]
    counts: dict[str, sparse.csr_array]
    """Each has one row for each subject."""

    @property
    def subjects(self) -> int:
        return int(self.counts["confusion"].shape[0])

    def totals(self, weights: Array) -> dict[str, Array]:
        """The counts summed over subjects, for each row of (draws, subjects) weights."""
        return {name: np.asarray(weights @ counts) for name, counts in self.counts.items()}


def tally(predictions: pd.DataFrame) -> Tallies:
    """Subjects are in the order of their names, so that tables of the same rows line up."""
    classes = classes_of(predictions)
    present = predictions["subject"].cat.remove_unused_categories()
    subject = codes(present.cat.reorder_categories(sorted(present.cat.categories)))
    subjects, size = len(present.cat.categories), len(classes)

    def count(who: Array, cell: Array, cells: int, amount: Array | None = None) -> sparse.csr_array:
        flat = who.astype(np.int64) * cells + cell
        if subjects * cells < len(flat):
            return sparse.csr_array(np.bincount(flat, amount, subjects * cells).reshape(-1, cells))
        amounts = np.ones(len(who)) if amount is None else amount
        return sparse.csr_array((amounts, (who, cell)), shape=(subjects, cells))

    label, predicted = codes(predictions["label"]), codes(predictions["predicted"])
    is_af, called_af = label == classes.index("af"), predicted == classes.index("af")
    score_bin = _score_bins(predictions["p_af"].to_numpy())
    counts = {
        "confusion": count(subject, label.astype(np.int16) * size + predicted, size * size),
        "scores": count(subject, score_bin * 2 + is_af, 2 * _SCORE_BINS),
    }
    start_s, end_s = predictions["start_s"].to_numpy(), predictions["end_s"].to_numpy()
    record = codes(predictions["record"])
    opens = np.append(True, record[1:] != record[:-1])
    firsts = np.flatnonzero(opens)
    spans_s = np.maximum.reduceat(end_s, firsts) - start_s[firsts]
    if len(firsts) < len(record) and spans_s.max() >= LONG_RECORD_S:
        # Overlapping windows each stand for the time until the next one starts.
        seconds = end_s - start_s
        np.minimum(seconds[:-1], np.diff(start_s), out=seconds[:-1], where=~opens[1:])
        counts["seconds"] = count(subject, is_af * np.int8(2) + called_af, 4, seconds)
        for name, own, other in (("true", is_af, called_af), ("called", called_af, is_af)):
            onsets, overlapped = _episodes(own, other, opens)
            counts[f"{name}_episodes"] = count(subject[onsets], overlapped.astype(int), 2)
        surplus_s = np.add.reduceat(seconds * (called_af.astype(np.int8) - is_af), firsts)
        error = np.abs(surplus_s) / np.add.reduceat(seconds, firsts)
        counts["burden_error"] = count(subject[firsts], np.zeros_like(firsts), 1, error)
        counts["records"] = count(subject[firsts], np.zeros_like(firsts), 1)
    return Tallies(classes, counts)


def _score_bins(scores: Array) -> Array:
    """Bins of equal count; with few distinct scores, a bin for each."""
    ordered = np.sort(scores)
    edges = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    if len(edges) > _SCORE_BINS:
        edges = np.unique(ordered[np.arange(_SCORE_BINS) * len(ordered) // _SCORE_BINS])
    return np.asarray(np.searchsorted(edges, scores, side="right").astype(np.int16) - 1)


def _episodes(own: Array, other: Array, opens_record: Array) -> tuple[Array, Array]:
    """The first row of each run of `own` within a record, and whether `other` overlaps it."""
    onsets = np.flatnonzero(own & (opens_record | ~np.roll(own, 1)))
    if not len(onsets):
        return onsets, np.empty(0, dtype=bool)
    return onsets, np.logical_or.reduceat(own & other, onsets)
