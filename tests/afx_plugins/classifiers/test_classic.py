import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_curve
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

import afx
from tests.signals import training


def fit_predict(name, rows, **options):
    classifier = afx.create("classifier", name, **options)
    return classifier.predict(classifier.fit(rows), rows.table)


@given(st.integers(0, 999), st.sampled_from([-1, 1]))
def test_the_fitted_threshold_has_the_best_youden_index(seed, side):
    labels = np.arange(90) % 3 == 0
    x = (np.random.default_rng(seed).normal(size=90) + 2 * labels).round(1)
    called = fit_predict("threshold", training(side * x[:, None], labels)).argmax(axis=1)
    false, true, _ = roc_curve(labels, x)
    assert called[labels].mean() - called[~labels].mean() == pytest.approx((true - false).max())


def test_the_fixed_threshold_itself_is_af():
    rows = training([[3.99], [4.0], [7.0]], [0, 1, 1])
    assert fit_predict("fixed_threshold", rows, threshold=4).argmax(axis=1).tolist() == [0, 1, 1]


def test_ranges_need_every_feature_inside():
    rows = training([[1, 5], [1, 9], [-1, 5]], [1, 0, 0])
    found = fit_predict("ranges", rows, limits={"x0": [0, None], "x1": [4, 6]})
    assert found.argmax(axis=1).tolist() == [1, 0, 0]


@pytest.mark.parametrize("name", ["quadratic_svm", "cubic_svm", "rbf_svm", "weighted_knn", "c45"])
def test_a_disc_is_learnt(name):
    x = np.random.default_rng(0).normal(size=(600, 2)) * [1, 100]
    inside = np.hypot(x[:, 0], x[:, 1] / 100) < 1
    classifier = afx.create("classifier", name)
    state = classifier.fit(training(x[:400], inside[:400]))
    called = classifier.predict(state, training(x[400:], inside[400:]).table).argmax(axis=1)
    assert (called == inside[400:]).mean() > 0.9


def test_cosine_knn_agrees_with_the_cosine_metric():
    x, labels = np.random.default_rng(0).normal(size=(200, 4)), np.arange(200) % 2
    expected = (
        KNeighborsClassifier(10, metric="cosine").fit(scale(x), labels).predict_proba(scale(x))
    )
    assert np.allclose(fit_predict("cosine_knn", training(x, labels)), expected)


def test_a_large_svm_fold_is_sampled_and_says_so():
    rows = training(np.arange(300)[:, None], np.arange(300) > 150)
    with pytest.warns(UserWarning, match="classifier.max_rows"):
        fit_predict("quadratic_svm", rows, max_rows=100)


def test_c45_prefers_gain_ratio_to_gain():
    labels = np.repeat([1, 0], 50)
    # x0 gains 0.278 bits from an even split; x1 gains 0.236 from a 20/80 one, a ratio of 0.327.
    x0, x1 = np.repeat([1, 0, 1, 0], [40, 10, 10, 40]), np.repeat([1, 0], [20, 80])
    weak = np.repeat([1, 0, 1, 0], [27, 23, 23, 27])
    tree = afx.create("classifier", "c45").fit(training(np.column_stack([x0, x1, weak]), labels))
    assert tree["feature"][0] == 1


def test_c45_prunes_quinlans_example():
    # Leaves of 6, 9 and 1 cases expect 3.27 errors; one leaf of 16 with an error expects fewer.
    rows = training(np.repeat([0, 2, 1], [6, 9, 1])[:, None], np.repeat([0, 0, 1], [6, 9, 1]))
    tree = {
        "feature": np.array([0, -1, 0, -1, -1]),
        "left": np.array([1, 0, 3, 0, 0]),
        "counts": np.array([[15.0, 1], [6, 0], [9, 1], [0, 1], [9, 0]]),
        "threshold": np.array([0, 0, 1, 0, 0]),
    }
    c45 = afx.create("classifier", "c45")
    assert c45.predict(tree, rows.table)[-1].tolist() == [0, 1]
    c45._prune(tree)
    assert c45.predict(tree, rows.table)[-1].tolist() == [15 / 16, 1 / 16]
