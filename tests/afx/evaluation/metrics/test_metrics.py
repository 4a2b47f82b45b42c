import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sk

from afx.evaluation.metrics.definitions import main_metric
from afx.evaluation.metrics.intervals import measure
from afx.reports.curves import roc_points
from tests.afx.evaluation.tables import table

CLASSES = ["normal", "af", "other", "noisy"]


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


def test_auroc_never_compares_scores_of_different_folds():
    rng = np.random.default_rng(0)
    fold = np.repeat([0, 1, 2], 400)
    labels = (rng.random(1200) < np.array([0.8, 0.1, 0])[fold]).astype(int)
    # The fold that tests the most AF has learnt from the least, so all its scores are low.
    scores = (np.array([0.1, 0.6, 0.7])[fold] + rng.random(1200) / 10).round(2)
    rows = table(np.arange(1200) // 40, labels, np.column_stack([1 - scores, scores]), fold=fold)
    own = [sk.roc_auc_score(labels[fold == k], scores[fold == k]) for k in (0, 1)]
    pairs = [labels[fold == k].sum() * (1 - labels[fold == k]).sum() for k in (0, 1)]
    assert sk.roc_auc_score(labels, scores) < 0.2
    assert measure(rows)["value"]["auroc"] == pytest.approx(np.average(own, weights=pairs))
    assert np.trapezoid(*roc_points(rows)[::-1]) == pytest.approx(
        np.average(own, weights=pairs), abs=0.002
    )


@pytest.mark.parametrize(("label", "main"), [(0, "specificity"), (1, "sensitivity")])
def test_one_class_alone_has_no_balanced_accuracy(label, main):
    figures = measure(table(range(10), [label] * 10, np.eye(2)[[label] * 9 + [1 - label]]))
    assert figures.loc[["balanced_accuracy", "auroc"]].isna().all(axis=None)
    assert main_metric(figures["value"].to_dict()) == main
    assert figures["value"][main] == pytest.approx(0.9)


def test_calling_everything_af_stays_near_a_half_in_the_interval_too():
    """With one AF subject of four, a third of bootstrap draws hold no AF at all."""
    rows = table(np.arange(400) // 100, [1] * 100 + [0] * 300, np.eye(2)[[1] * 400])
    value, low, high = measure(rows).loc["balanced_accuracy"]
    assert (value, low > 0, high < 0.85) == (0.5, True, True)
