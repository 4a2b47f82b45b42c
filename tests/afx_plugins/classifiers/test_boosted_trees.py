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
