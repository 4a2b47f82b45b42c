"""Choosing the segments that a run got wrong with most confidence."""

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.tables.predictions import codes

_OF_EACH_KIND = 5


def confident_mistakes(predictions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the surest misses and false alarms, each of another subject.

    Otherwise one odd patient would fill the page. A subject is in both lists only if nobody else
    has a false alarm.
    """
    is_af = (predictions["label"] == "af").to_numpy()
    called_af = (predictions["predicted"] == "af").to_numpy()
    p_af, subjects = predictions["p_af"].to_numpy(), codes(predictions["subject"])
    misses = _surest(np.flatnonzero(is_af & ~called_af), -p_af, subjects)
    alarms = np.flatnonzero(called_af & ~is_af)
    of_others = alarms[~np.isin(subjects[alarms], subjects[misses])]
    false_alarms = _surest(of_others if len(of_others) else alarms, p_af, subjects)
    return {"Missed AF": predictions.iloc[misses], "False alarms": predictions.iloc[false_alarms]}


def _surest(rows: Array, confidence: Array, subjects: Array) -> list[int]:
    chosen: list[int] = []
    while len(rows) and len(chosen) < _OF_EACH_KIND:
        best = rows[confidence[rows] == confidence[rows].max()]
        subject = subjects[best[0]]
        # Of equally sure rows, the middle one is least likely to lie at a change of rhythm.
        tied = best[subjects[best] == subject]
        chosen.append(int(tied[len(tied) // 2]))
        rows = rows[subjects[rows] != subject]
    return chosen
