import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sk

from afx.evaluation.metrics import measure

CLASSES = ["normal", "af", "other", "noisy"]


def table(subjects, labels, probabilities, classes, start_s=0.0, length_s=10.0):
    return pd.DataFrame(
        {
            "subject": pd.Categorical(map(str, subjects)),
            "record": pd.Categorical(map(str, subjects)),
            "start_s": start_s,
            "end_s": start_s + length_s,
            "label": pd.Categorical.from_codes(labels, classes),
            "predicted": pd.Categorical.from_codes(probabilities.argmax(axis=1), classes),
            **{f"p_{name}": column for name, column in zip(classes, probabilities.T, strict=True)},
        }
    )


@given(st.integers(0, 10_000))
def test_values_agree_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(120) % 4)
    probabilities = (rng.random((120, 4)) + np.eye(4)[labels] / 3).round(1)
    called = probabilities.argmax(axis=1)
    values = measure(table(np.arange(120) // 8, labels, probabilities, CLASSES))["value"]
    expected = {
        "accuracy": sk.accuracy_score(labels, called),
        "balanced_accuracy": sk.balanced_accuracy_score(labels, called),
        "sensitivity": sk.recall_score(labels == 1, called == 1),
        "specificity": sk.recall_score(labels != 1, called != 1),
        "ppv": sk.precision_score(labels == 1, called == 1),
        "f1": sk.f1_score(labels == 1, called == 1),
        "f1_noisy": sk.f1_score(labels == 3, called == 3),
        "auroc": sk.roc_auc_score(labels == 1, probabilities[:, 1]),
        "challenge_score": sk.f1_score(labels, called, labels=[0, 1, 2], average="macro"),
        "confusion.af.other": sk.confusion_matrix(labels, called, normalize="true")[1, 2],
    }
    assert values[list(expected)].to_dict() == pytest.approx(expected)


def test_intervals_count_subjects_not_segments():
    right = np.arange(400) % 5 > 0
    probabilities = np.eye(2)[right.astype(int)]
    once = measure(table(range(400), np.ones(400, int), probabilities, CLASSES[:2]))
    repeated = table(
        np.repeat(range(400), 20), [1] * 8000, probabilities.repeat(20, 0), CLASSES[:2]
    )
    margin = 1.96 * np.sqrt(0.8 * 0.2 / 400)
    assert once.loc["accuracy"].tolist() == pytest.approx(
        [0.8, 0.8 - margin, 0.8 + margin], abs=0.006
    )
    assert measure(repeated).loc["accuracy"].tolist() == pytest.approx(
        once.loc["accuracy"].tolist()
    )


def test_the_quasi_roc_area_is_the_thesis_accuracy():
    labels = np.repeat([1, 1, 0, 0], [8025, 1975, 2932, 7068])
    called = np.repeat([1, 0, 1, 0], [8025, 1975, 2932, 7068])
    values = measure(table(np.zeros(20_000), labels, np.eye(2)[called], CLASSES[:2]))["value"]
    assert values["qroc_area"] == pytest.approx(0.942093)
    assert values["balanced_accuracy"] == pytest.approx(0.75465)


def test_long_record_metrics_by_hand():
    labels = np.array([1, 1, 0, 0, 1, 0, 0, 1, 1, 0, 0, 0])
    called = np.array([0, 1, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0])
    lengths_s = np.array([30.0, 60, 30, 30, 10, 30, 10, 40, 50, 50, 50, 50])
    start_s = np.append(np.cumsum(lengths_s[:8]) - lengths_s[:8], [0, 50, 100, 150])
    rows = table([0] * 8 + [1] * 4, labels, np.eye(2)[called], CLASSES[:2], start_s, lengths_s)
    expected = {
        "duration_sensitivity": 110 / 190,
        "duration_ppv": 110 / 150,
        "episode_sensitivity": 2 / 4,
        "episode_ppv": 2 / 3,
        "burden_error": (40 / 240 + 0) / 2,
    }
    assert measure(rows)["value"][list(expected)].to_dict() == pytest.approx(expected)
