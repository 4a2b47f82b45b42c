"""The ROC curve of a prediction table."""

import numpy as np
import pandas as pd

from afx.data.arrays import Array

_POINTS = 300


def roc_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """False and true positive rates of AF, at enough thresholds to draw a smooth curve."""
    scores, is_af = predictions["p_af"].to_numpy(), (predictions["label"] == "af").to_numpy()
    groups = [np.sort(scores[~is_af]), np.sort(scores[is_af])]
    thresholds = np.unique(np.concatenate([g[:: max(1, len(g) // _POINTS)] for g in groups]))
    false, true = (
        np.append(1 - np.searchsorted(group, thresholds) / max(1, len(group)), 0)
        for group in groups
    )
    return false[::-1], true[::-1]
