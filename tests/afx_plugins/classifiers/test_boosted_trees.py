import subprocess
import sys

import lightgbm
import numpy as np
import pytest
from scipy.special import softmax
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

import afx
from afx_plugins.classifiers import trees
from tests.signals import training


def blobs(classes, rows=600, features=5):
    rng = np.random.default_rng(0)
    labels = rng.integers(classes, size=rows)
    x = rng.normal(size=(rows, features)) + labels[:, None] * rng.normal(size=features)
    return x.astype(np.float32), labels


def probabilities(rows, x=None, **options):
    boosted = afx.create("classifier", "boosted_trees", **{"rounds": 20, **options})
    table = rows.table if x is None else training(x, np.zeros(len(x))).table
    return boosted.predict(boosted.fit(rows), table)


@pytest.mark.parametrize("classes", [2, 4])
def test_plain_trees_agree_with_lightgbm(classes):
    x, labels = blobs(classes)
    x[np.random.default_rng(1).random(x.shape) < 0.15] = np.nan
    x[labels == 1, 0] = np.nan
    loss = {"objective": "multiclass", "num_class": 4} if classes > 2 else {"objective": "binary"}
    settings = {**loss, "num_threads": 1, "verbosity": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(x[:400], labels[:400]), 20)
    exported = trees.export(booster, np.arange(classes), classes, range(5))
    thresholds = exported["number"][exported["test"] >= 0]
    thresholds = thresholds[np.abs(thresholds) < 100]
    edges = np.concatenate([thresholds, np.nextafter(thresholds, np.inf)])
    x = np.vstack([x, np.tile(edges[:, None], 5)])
    found = softmax(trees.logits(exported, x), axis=1)
    expected = booster.predict(x, num_threads=1)
    assert np.allclose(found if classes > 2 else found[:, 1], expected, atol=1e-5)


@pytest.mark.parametrize("classes", [2, 3])
def test_the_options_mean_what_they_do_in_scikit_learn(classes):
    x, labels = blobs(classes)
    # With fewer values than bins, both libraries try the same splits.
    x = x.round()
    rows = training(x, labels, ("normal", "af", "other")[:classes])
    found = probabilities(rows, learning_rate=0.2, leaves=3, min_leaf=1, l2=20, feature_share=1)
    model = HistGradientBoostingClassifier(
        max_iter=20, learning_rate=0.2, max_leaf_nodes=3, min_samples_leaf=1, l2_regularization=20
    )
    with threadpool_limits(1):
        assert np.allclose(found, model.fit(x, labels).predict_proba(x), atol=1e-4)


def test_each_split_draws_its_own_features():
    x = np.random.default_rng(0).uniform(-1, 1, size=(800, 2))
    labels = x[:, 0] * x[:, 1] > 0
    found = probabilities(training(x, labels), rounds=60, learning_rate=0.3, feature_share=0.1)
    assert np.mean(found.argmax(axis=1) == labels) > 0.95


@pytest.mark.parametrize("classes", [("normal", "af"), ("af", "normal")])
def test_monotone_trees_never_make_af_less_likely(classes):
    x = np.linspace(0, 9, 500)[:, None]
    af = classes.index("af")
    rows = training(x, np.where(np.sin(x[:, 0]) < 0, af, 1 - af), classes)
    free, monotone = (np.diff(probabilities(rows, monotone=it)[:, af]) for it in (False, True))
    assert free.min() < 0 <= monotone.min() < monotone.max()


@pytest.mark.parametrize("present", [[2], [0, 3], [0, 2, 3]])
def test_absent_classes_are_never_predicted(present):
    labels = np.resize(present, 90)
    rows = training(labels[:, None], labels, ("normal", "af", "other", "noisy"))
    found = probabilities(rows)
    assert np.array_equal(found.argmax(axis=1), labels)
    assert not np.delete(found, present, axis=1).any()


@pytest.mark.parametrize("value", [1.0, np.nan])
@pytest.mark.parametrize("counts", [(30, 10), (20, 15, 5)])
def test_useless_features_give_the_classes_shares_in_silence(value, counts, capfd):
    labels = np.repeat(range(len(counts)), counts)
    rows = training(np.full((40, 2), value), labels, ("normal", "af", "other")[: len(counts)])
    assert np.allclose(probabilities(rows), np.divide(counts, 40), atol=1e-6)
    assert capfd.readouterr() == ("", "")


def test_two_rows_are_enough():
    assert probabilities(training([[1.0], [2.0]], [0, 1])).argmax(axis=1).tolist() == [0, 1]


@pytest.mark.parametrize("cut", [0.7, 1.3])
def test_a_value_that_training_never_lacked_follows_the_majority(cut):
    x = np.linspace(0.5, 1.5, 200)[:, None]
    found = probabilities(training(x, x[:, 0] > cut), [[np.nan], [1.0]], leaves=2)
    assert found[0] == pytest.approx(found[1])


def test_the_seed_alone_decides_the_trees():
    x, labels = blobs(2, features=50)
    first, more_workers, other_seed = (
        probabilities(training(x, labels, **it)) for it in ({}, {"workers": 4}, {"seed": 1})
    )
    assert np.array_equal(first, more_workers)
    assert not np.array_equal(first, other_seed)


def test_a_stored_state_predicts_without_lightgbm():
    # One split on the second feature, at 0.5, with missing values to the left.
    program = """
import sys, numpy as np, afx
trees = {
    "baseline": np.array([0.0, 1.0]), "roots": np.int32([0]), "columns": np.int32([1]),
    "test": np.int16([3, -1, -1]), "number": np.float32([0.5, -2, 2]), "right": np.int16([2, 0, 0]),
}
table = afx.Table.of({"a": np.zeros(3), "b": np.array([0.5, 0.6, np.nan])})
p = afx.create("classifier", "boosted_trees").predict({"trees": trees, "sharpness": 0.5}, table)
assert np.allclose(np.log(p[:, 1] / p[:, 0]), [-0.5, 1.5, -0.5])
assert "lightgbm" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_only_the_useful_feature_is_kept_and_rare_classes_can_be_favoured():
    x = np.random.default_rng(0).normal(size=(1500, 6))
    rows, odds = training(x, x[:, 4] > 1), []
    for favour_rare in (0, 1):
        options = {"rounds": 20, "keep_features": 1, "favour_rare": favour_rare}
        boosted = afx.create("classifier", "boosted_trees", feature_share=1, **options)
        state = boosted.fit(rows)
        odds.append(np.divide(*boosted.predict(state, rows.table).T[::-1]))
    assert set(state["trees"]["test"] // 2) == {-1, 4}
    assert odds[1] / odds[0] == pytest.approx((rows.labels == 0).sum() / rows.labels.sum())


def test_calibration_tames_an_overfitted_model():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 3))
    truth = 1 / (1 + np.exp(-x[:, 0]))
    labels, errors = rng.random(4000) < truth, []
    for calibrate in (False, True):
        boosted = afx.create(
            "classifier", "boosted_trees", rounds=60, learning_rate=0.3, calibrate=calibrate
        )
        state = boosted.fit(training(x[:2000], labels[:2000]))
        p_af = boosted.predict(state, training(x[2000:], labels[2000:]).table)[:, 1]
        errors.append(np.abs(p_af - truth[2000:]).mean())
    assert errors[1] < 0.85 * errors[0]


def test_without_openmp_the_error_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "lightgbm.py").write_text("import ctypes; ctypes.CDLL('libgomp.so.absent')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm")
    with pytest.raises(afx.AfxError, match=r"libgomp1.*libomp"):
        afx.create("classifier", "boosted_trees").fit(training(*blobs(2)))


def test_a_column_far_into_a_wide_table_is_read():
    labels = np.arange(60) % 2
    columns = {f"x{place}": np.zeros(60) for place in range(17_000)} | {"last": labels * 1.0}
    training = afx.Training(afx.Table.of(columns), labels, np.arange(60), ("normal", "af"))
    classifier = afx.create("classifier", "boosted_trees", rounds=20, feature_share=1)
    found = classifier.predict(classifier.fit(training), training.table)
    assert (found.argmax(axis=1) == labels).all()


def test_repeated_rows_are_learnt_once_and_each_gets_its_answer():
    x, labels = blobs(2)
    x[::7, 0] = np.nan
    thrice = training(np.repeat(x, 3, axis=0), np.repeat(labels, 3))
    boosted = afx.create("classifier", "boosted_trees", rounds=10, skip_repeats=True)
    once = boosted.predict(boosted.fit(training(x, labels)), training(x, labels).table)
    repeated = boosted.predict(boosted.fit(thrice), thrice.table)
    assert repeated == pytest.approx(np.repeat(once, 3, axis=0))
