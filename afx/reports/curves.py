"""The ROC and precision-recall curves of a prediction table."""

import numpy as np
import pandas as pd

from afx.data.arrays import Array

_POINTS = 1000
# Closer together near zero, where a good method's curve is steep.
_FALSE_RATES = np.linspace(0, 1, 400) ** 2


def roc_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """Computes the ROC curve of AF: the mean of the folds' curves, weighted as AUROC is.

    It returns the false and the true positive rates.
    """
    scores, is_af = predictions["p_af"].to_numpy(), (predictions["label"] == "af").to_numpy()
    folds, true, pairs = predictions["fold"].to_numpy(), np.zeros(len(_FALSE_RATES)), 0
    for fold in pd.unique(folds):
        af, rest = (np.sort(scores[(folds == fold) & side]) for side in (is_af, ~is_af))
        if len(af) and len(rest):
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
    scores, is_af = predictions["p_af"].to_numpy(), (predictions["label"] == "af").to_numpy()
    folds, recalls = predictions["fold"].to_numpy(), np.linspace(0, 1, _POINTS + 1)
    precisions, af_rows = np.zeros(len(recalls)), 0
    for fold in pd.unique(folds):
        af, rest = (np.sort(scores[(folds == fold) & side]) for side in (is_af, ~is_af))
        if len(af) and len(rest):
            thresholds = af[np.minimum(((1 - recalls) * len(af)).astype(int), len(af) - 1)]
            found, false = (len(side) - np.searchsorted(side, thresholds) for side in (af, rest))
            precisions += len(af) * found / (found + false)
            af_rows += len(af)
    return recalls, precisions / (af_rows or np.nan)
