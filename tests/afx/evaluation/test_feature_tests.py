import warnings

import numpy as np
import pytest
from scipy import stats

from afx.evaluation.feature_tests import FeatureSample, feature_tests

RNG = np.random.default_rng(0)
LABELS = np.repeat([0, 1, 3], [40, 25, 1])
COLUMNS = {
    "plain": RNG.normal(size=66) + LABELS,
    "tied": RNG.integers(3, size=66),
    "gappy": np.where(RNG.random(66) < 0.3, np.nan, RNG.normal(size=66)),
    "constant_in_each_class": LABELS,
}


@pytest.mark.parametrize("name", COLUMNS)
def test_the_tests_are_scipys(name):
    values = COLUMNS[name].astype(np.float32)
    [row] = feature_tests(FeatureSample({name: values}, LABELS, tuple("abcd"))).to_dict("records")
    groups = [values[np.isfinite(values) & (i == LABELS)].astype(float) for i in range(4)]
    expected = stats.kruskal(*filter(len, groups))
    assert (row["kruskal_h"], row["kruskal_p"]) == pytest.approx(tuple(expected), 1e-12, 0)
    for pair, other in (("a_vs_b", 1), ("a_vs_c", 2), ("a_vs_d", 3)):
        with warnings.catch_warnings(action="ignore"):
            p_value = stats.ttest_ind(groups[0], groups[other]).pvalue
        assert row[f"t_p_{pair}"] == pytest.approx(p_value, 1e-12, 0, nan_ok=True)


@pytest.mark.parametrize("value", [1, np.nan])
def test_a_feature_that_never_varies_separates_nothing(value):
    tests = feature_tests(FeatureSample({"x": np.full(66, value)}, LABELS, tuple("abcd")))
    assert tests.loc[0, ["kruskal_h", "kruskal_p"]].tolist() == [0, 1]
    assert np.isnan(tests.loc[0, "t_p_a_vs_b"])
