"""The ROC and precision-recall curves of a prediction table."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from afx.data.arrays import Array
from afx.errors import AfxError
from afx.runs.stored import StoredRun

_POINTS = 1000
# Closer together near zero, where a good method's curve is steep.
_FALSE_RATES = np.linspace(0, 1, 400) ** 2


def roc_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """Computes the ROC curve of AF: the mean of the folds' curves, weighted as AUROC is.

    It returns the false and the true positive rates.
    """
    true, pairs = np.zeros(len(_FALSE_RATES)), 0
    for af, rest in _scores_by_fold(predictions):
        true += len(af) * len(rest) * _true_rates(af, rest)
        pairs += len(af) * len(rest)
    return np.append(0, _FALSE_RATES), np.append(0, true / (pairs or np.nan))


def _true_rates(af: Array, rest: Array) -> Array:
    """Computes the true positive rate at each of _FALSE_RATES, from sorted scores.

    Tied scores give a straight line.
    """
    thresholds = np.unique(np.concatenate([s[:: max(1, len(s) // _POINTS)] for s in (af, rest)]))
    false, true = (np.append(1 - np.searchsorted(s, thresholds) / len(s), 0) for s in (rest, af))
    return np.asarray(np.interp(_FALSE_RATES, false[::-1], true[::-1]))


def precision_recall_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """Sensitivities and the PPV at each: the mean of the folds' curves, weighted as AUPRC is."""
    recalls, precisions, af_rows = np.linspace(0, 1, _POINTS + 1), np.zeros(_POINTS + 1), 0
    for af, rest in _scores_by_fold(predictions):
        thresholds = af[np.minimum(((1 - recalls) * len(af)).astype(int), len(af) - 1)]
        found, false = (len(side) - np.searchsorted(side, thresholds) for side in (af, rest))
        precisions += len(af) * found / (found + false)
        af_rows += len(af)
    return recalls, precisions / (af_rows or np.nan)


def _scores_by_fold(predictions: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
    """Yields the sorted scores of AF and of the rest, for each fold that has both."""
    for _, rows in predictions[["p_af", "label", "fold"]].groupby("fold", sort=False):
        scores, is_af = rows["p_af"].to_numpy(), (rows["label"] == "af").to_numpy()
        if 0 < is_af.sum() < len(rows):
            yield np.sort(scores[is_af]), np.sort(scores[~is_af])


def draw_run_curves(page: Figure, styles: dict[StoredRun, dict[str, Any]]) -> Any:
    """Draws the runs' ROC and precision-recall curves. The second panel holds their labels."""
    roc, precision = page.subplots(1, 2)
    roc.plot([0, 1], [0, 1], color="0.8", linestyle=":")
    for run, style in styles.items():
        with suppress(AfxError):  # The board's notes say why.
            rows = run.read_outcome().predictions
            roc.plot(*roc_points(rows), **style | {"label": None})
            precision.plot(*precision_recall_points(rows), **style)
    roc.set(xlabel="1 - specificity", ylabel="Sensitivity", title="ROC of AF")
    precision.set(xlabel="Sensitivity", ylabel="PPV", title="Precision and recall")
    precision.set_ylim(-0.05, 1.05)
    return precision
