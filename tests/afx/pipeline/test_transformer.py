import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import afx
from tests.signals import simulated

X = np.concatenate([simulated(subject, duration_s=80).signal.reshape(8, -1) for subject in (0, 1)])


def test_it_gives_what_the_plugins_give():
    tqwt = afx.create("decomposer", "tqwt", q=2)
    gapped, bridged = (np.where(np.arange(2500) // size == 1, np.nan, X[0]) for size in (25, 1))
    rows = np.vstack([X, np.zeros(2500), gapped, bridged])
    table = (
        afx.FeatureTransformer("log_energy", tqwt, fs=250)
        .set_output(transform="pandas")
        .fit_transform(rows)
    )
    expected = np.log(tqwt.decompose(X, 250)[2].coefficients ** 2).sum(axis=1)
    assert table["log_energy_d3"][:16].tolist() == pytest.approx(expected, rel=1e-5)
    assert table[16:18].isna().all(axis=None)
    assert table.iloc[18].tolist() == pytest.approx(table.iloc[0].tolist(), rel=0.01)


def test_beats_are_found_in_each_row_alone():
    transformer = afx.FeatureTransformer("cosen", fs=250).fit(X)
    assert np.array_equal(transformer.transform(X)[[9]], transformer.transform(X[[9]]))


def test_a_plugins_option_can_be_searched():
    steps = make_pipeline(
        afx.FeatureTransformer("relative_energy", "dwt", fs=250), LogisticRegression()
    )
    search = GridSearchCV(steps, {"featuretransformer__decomposer__levels": [1, 6]}, cv=2)
    search.fit(X, np.repeat([0, 1], 8))
    assert search.best_estimator_[0].get_feature_names_out().tolist()[-1] == "energy_d6"
