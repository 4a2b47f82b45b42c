"""Prediction and reference tables, made by hand."""

import numpy as np
import pandas as pd

from afx.evaluation.comparing.paired import paired_tests
from afx.evaluation.comparing.shared import shared_part

BINARY = ["rest", "af"]


def table(subjects, labels, probabilities, classes=BINARY, start_s=0.0, length_s=10.0, fold=0):
    return pd.DataFrame(
        {
            "subject": pd.Categorical(map(str, subjects)),
            "record": pd.Categorical(map(str, subjects)),
            "start_s": start_s,
            "end_s": start_s + length_s,
            "fold": fold,
            "label": pd.Categorical.from_codes(labels, classes),
            "predicted": pd.Categorical.from_codes(probabilities.argmax(axis=1), classes),
            **{f"p_{name}": column for name, column in zip(classes, probabilities.T, strict=True)},
        }
    )


def paired_test(one, other, metric, same_segments):
    return paired_tests([[shared_part(one, other, metric, same_segments)]], metric)[0]


def calls(*rows):
    """From (record, start_s, end_s, whether it is called AF). The rows' own labels are all rest."""
    records, start_s, end_s, called = map(np.array, zip(*rows, strict=True))
    probabilities = np.eye(2)[called.astype(int)]
    start_s = start_s.astype(float)
    return table(records, [0] * len(rows), probabilities, BINARY, start_s, end_s - start_s)


def reference(*rows):
    """From (record, start_s, end_s, class), where a class of None is outside the task."""
    made = pd.DataFrame(rows, columns=["record", "start_s", "end_s", "label"])
    made = made.assign(subject=made["record"]).astype({"start_s": float, "end_s": float})
    return made.astype(dict.fromkeys(["record", "subject", "label"], "category"))
