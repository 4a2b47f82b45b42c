import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, chi2, f_classif
from sklearn.metrics import mutual_info_score
from sklearn.preprocessing import scale

import afx
from afx.pipeline.description import plugin_in
from tests.signals import training

LABELS = np.arange(600) % 2
NOISE = np.random.default_rng(0).normal(size=(5, 600))


def select(name, columns, labels=LABELS, **options):
    rows = training(np.transpose(columns), labels, ("normal", "af", "other"))
    selector = afx.create("selector", name, **options)
    return selector.transform(selector.fit(rows), rows.table)


@given(st.integers(0, 999))
def test_anova_ranks_as_scikit_learn_does(seed):
    rng = np.random.default_rng(seed)
    labels, columns = rng.integers(3, size=50), rng.normal(5, 2, size=(8, 50))
    best = np.argsort(-f_classif(columns.T, labels)[0])[:4]
    assert list(select("anova", columns, labels, keep=4)) == [f"x{place}" for place in best]


def test_mutual_information_sees_a_spread_that_anova_misses():
    columns = [NOISE[0] + 0.3 * LABELS, NOISE[1] * (1 + 4 * LABELS)]
    assert list(select("anova", columns, keep=1)) == ["x0"]
    assert list(select("mutual_information", columns, keep=1)) == ["x1"]


def test_mrmr_passes_over_a_copy_of_what_it_has():
    strong = NOISE[0] + 2 * LABELS
    columns = [NOISE[1], strong, 3 * strong, NOISE[2] + 1.5 * LABELS]
    assert set(select("anova", columns, keep=2)) == {"x1", "x2"}
    assert list(select("mrmr", columns, keep=2)) == ["x1", "x3"]


def test_mrmr_follows_its_definition():
    columns = np.random.default_rng(1).normal(size=(8, 5)) @ (NOISE + 0.5 * LABELS)
    codes = [np.digitize(it, np.quantile(it, [1 / 3, 2 / 3])) for it in columns]
    chosen = []
    for _ in range(5):
        scores = {
            place: mutual_info_score(own, LABELS)
            - sum(mutual_info_score(own, codes[other]) / len(chosen) for other in chosen)
            for place, own in enumerate(codes)
            if place not in chosen
        }
        chosen.append(max(scores, key=scores.get))
    assert list(select("mrmr", columns, keep=5)) == [f"x{place}" for place in chosen]


@pytest.mark.parametrize("name", ["anova", "mutual_information", "mrmr"])
def test_constant_and_missing_features_are_never_chosen(name):
    gappy = np.where(np.arange(600) % 7, NOISE[0] + LABELS, np.nan)
    with pytest.warns(UserWarning, match="keeps all 1 features that vary"):
        found = select(name, [np.full(600, 0.1), np.full(600, np.nan), gappy], keep=2)
    assert list(found) == ["x2"]
    assert found["x2"] == pytest.approx(gappy, nan_ok=True)


def test_pca_is_that_of_the_standardised_features():
    columns = NOISE.cumsum(axis=0) * [[1], [10], [100], [1], [1]]
    expected = PCA(2).fit_transform(scale(columns.T)).T
    found = select("pca", columns, keep=2)
    assert list(found) == ["pc1", "pc2"]
    assert np.array(list(found.values())) == pytest.approx(expected, abs=1e-4)


def test_a_transformer_and_its_score_function_survive_a_config():
    described = afx.describe(plugin_in("selector", SelectKBest(chi2, k=1)))
    assert described["arguments"]["score_func"] == {"function": "sklearn.feature_selection.chi2"}
    del described["plugin"]
    assert list(select("estimator", np.abs([NOISE[0], NOISE[1] + 3 * LABELS]), **described)) == [
        "x1"
    ]


@pytest.mark.parametrize("name", ["os.system", "numpy.load", "sklearn.metrics.pairwise.partial"])
def test_a_config_cannot_name_any_other_function(name):
    with pytest.raises(afx.UsageError, match="is no score function"):
        select("estimator", NOISE, arguments={"score_func": {"function": name}})
