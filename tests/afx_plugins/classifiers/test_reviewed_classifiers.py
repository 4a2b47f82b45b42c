"""The classifiers of `christov` and `ozbay`."""

import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.metrics import roc_curve

import afx
from afx_plugins.classifiers.fuzzy_c_means import fuzzy_centres


def training_of(is_af, **columns):
    labels = np.asarray(is_af, dtype=int)
    return afx.Training(afx.Table.of(columns), labels, np.arange(len(labels)), ("normal", "af"))


def test_the_sequence_recovers_a_planted_rule_and_leaves_a_useless_test_open():
    first, second, useless = np.random.default_rng(0).random((3, 4000))
    training = training_of((first > 0.3) & (second > 0.8), a=first, b=second, c=useless)
    limits = afx.create("classifier", "sequential_thresholds").fit(training)["limits"]
    lows = {name: low for name, (low, _) in limits.items()}
    assert lows == pytest.approx({"a": 0.3, "b": 0.8}, abs=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_a_single_test_reaches_the_best_youden_index_of_the_roc_curve(seed):
    rng = np.random.default_rng(seed)
    is_af = rng.random(300) < 0.2
    values = np.round(rng.normal(size=300) + is_af, 1)
    plugin, training = (
        afx.create("classifier", "sequential_thresholds"),
        training_of(is_af, x=values),
    )
    called = plugin.predict(plugin.fit(training), training.table)[:, 1] > 0.5
    fpr, tpr, _ = roc_curve(is_af, values)
    assert called[is_af].mean() - called[~is_af].mean() == pytest.approx((tpr - fpr).max())


def test_a_missing_value_fails_its_test():
    training = training_of([0, 0, 1, 1], x=np.array([np.nan, np.nan, 1, 2]))
    plugin = afx.create("classifier", "sequential_thresholds")
    assert plugin.predict(plugin.fit(training), training.table).argmax(axis=1).tolist() == [
        0,
        0,
        1,
        1,
    ]


def test_fuzzy_c_means_finds_the_known_centres_of_the_iris_data():
    centres = fuzzy_centres(load_iris().data, clusters=3, fuzziness=2, seed=0)
    known = [[5.00, 3.41, 1.48, 0.25], [5.89, 2.76, 4.36, 1.40], [6.78, 3.05, 5.65, 2.05]]
    assert centres[centres[:, 0].argsort()] == pytest.approx(np.array(known), abs=0.01)


def test_identical_rows_give_centres_on_them():
    assert fuzzy_centres(np.full((6, 2), 3.0), 4, 1.2, seed=0) == pytest.approx(3)


def test_the_perceptron_learns_exclusive_or_from_the_centres_alone():
    rng = np.random.default_rng(0)
    corners = rng.integers(0, 2, (2, 400))
    x, y = corners + rng.normal(scale=0.05, size=corners.shape)
    training = training_of(corners[0] != corners[1], x=x, y=y)
    plugin = afx.create("classifier", "fuzzy_perceptron", centres=8)
    state = plugin.fit(training)
    assert state["estimator"]["standardscaler"].n_samples_seen_ == 16
    assert (plugin.predict(state, training.table).argmax(axis=1) == training.labels).all()
