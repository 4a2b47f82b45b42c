import numpy as np
import pytest
from scipy.special import softmax
from sklearn.ensemble import HistGradientBoostingClassifier

import afx
from afx_plugins.classifiers import trees
from tests.signals import training


@pytest.mark.parametrize("classes", [2, 4])
def test_plain_trees_agree_with_scikit_learn(classes):
    rng = np.random.default_rng(0)
    labels = rng.integers(classes, size=600)
    x = (rng.normal(size=(600, 5)) + labels[:, None] * rng.normal(size=5)).astype(np.float32)
    x[(rng.random(x.shape) < 0.15) | ((labels == 1)[:, None] & (np.arange(5) == 0))] = np.nan
    model = HistGradientBoostingClassifier(max_iter=20).fit(x[:400], labels[:400])
    found = softmax(trees.logits(trees.export(model, classes), x), axis=1)
    assert np.allclose(found, model.predict_proba(x), atol=1e-5)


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
