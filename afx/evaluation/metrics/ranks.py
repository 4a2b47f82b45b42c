"""Each subject's part in how well `p_af` ranks AF above the rest: for AUROC and AUPRC.

Scores of different folds are never compared: each fold's model has its own prior, and a fold that
tests more AF has learnt from less.
"""

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.metrics.tally import Extremes, Tally, all_or_nothing


def rank_tallies(predictions: pd.DataFrame, subject: Array, subjects: int) -> dict[str, Tally]:
    scores, is_af = predictions["p_af"].to_numpy(), (predictions["label"] == "af").to_numpy()
    folds = predictions["fold"].to_numpy()
    counts = {name: np.zeros((subjects, 2)) for name in ("af_pairs", "rest_pairs", "precisions")}

    def add(name: str, rows: Array, right: Array, out_of: int) -> None:
        counts[name][:, 0] += np.bincount(subject[rows], out_of - right, subjects)
        counts[name][:, 1] += np.bincount(subject[rows], right, subjects)

    for fold in pd.unique(folds):
        af, rest = (_sort_by_score(scores, (folds == fold) & side) for side in (is_af, ~is_af))
        if len(af) and len(rest):
            # Pairs of an AF row and another row, ranked wrongly and rightly.
            add("af_pairs", af, _count_below(scores[af], scores[rest]), len(rest))
            add("rest_pairs", rest, len(af) - _count_below(scores[rest], scores[af]), len(af))
            of_af, of_rest = _parts_in_precision(scores[af], scores[rest])
            add("precisions", af, of_af, 1)
            add("precisions", rest, of_rest, 0)
    return {
        "af_pairs": Tally(counts["af_pairs"], _extreme_pairs),
        "rest_pairs": Tally(counts["rest_pairs"], _extreme_pairs),
        "precisions": Tally(counts["precisions"], _extreme_precisions),
    }


def _parts_in_precision(af: Array, rest: Array) -> tuple[Array, Array]:
    """Computes each row's part in the sum of the precisions at the AF rows' sorted scores.

    An AF row brings the precision at its own score. Every row also raises or lowers that of the AF
    rows below it. Those changes sum to zero, and show what reweighting a subject does.
    """
    found, false = (len(side) - np.searchsorted(side, af) for side in (af, rest))
    called = (found + false).astype(float)
    gains, losses = (np.append(0, np.cumsum(count / called**2)) for count in (false, found))
    of_af = found / called + gains[np.searchsorted(af, af, side="right")]
    return of_af, -losses[np.searchsorted(af, rest, side="right")]


def _extreme_precisions(counts: Array) -> Extremes:
    af_rows = counts.sum(axis=1).round()
    return all_or_nothing(af_rows[:, None])


def _extreme_pairs(counts: Array) -> Extremes:
    """Gives the worst and best pairs of a further subject.

    They are split between the two sides, or they would count twice.
    """
    return all_or_nothing(counts / 2)


def _sort_by_score(scores: Array, mask: Array) -> Array:
    rows = np.flatnonzero(mask)
    return np.asarray(rows[np.argsort(scores[rows])])


def _count_below(scores: Array, rivals: Array) -> Array:
    """Counts the sorted rivals that lie below each score. A tie counts as half."""
    return (np.searchsorted(rivals, scores) + np.searchsorted(rivals, scores, side="right")) / 2
