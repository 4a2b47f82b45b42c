import numpy as np
import pytest
from scipy.stats import bootstrap

from afx.evaluation.comparing.bootstrap import bca_intervals
from afx.evaluation.metrics.tallies import tally
from tests.afx.evaluation.test_null_simulations import cohort


def test_the_interval_is_scipys():
    rng = np.random.default_rng(0)
    rows = cohort(rng, rng.beta(3, 0.4, 40), rng.lognormal(4, 0.7, 40) + 1, subjects=50)
    own = rows.assign(af=rows["label"] == "af", found=(rows["label"] == "af") & (rows["p_af"] == 1))
    counts = own.groupby("subject")[["found", "af"]].sum().to_numpy().T

    def sensitivity(found, af, axis):
        return found.sum(axis) / af.sum(axis)

    expected, uncorrected = (
        bootstrap(counts, sensitivity, paired=True, method=method, rng=1).confidence_interval
        for method in ("BCa", "percentile")
    )
    [found] = bca_intervals([tally(rows)])
    assert found["sensitivity"] == pytest.approx(expected, abs=0.006)
    assert found["sensitivity"] != pytest.approx(uncorrected, abs=0.006)


def test_few_af_subjects_get_an_interval_and_one_gets_none():
    rng = np.random.default_rng(0)
    three, one = bca_intervals(
        [tally(cohort(rng, own, [50] * len(own))) for own in ([0.5, 0.7, 0.9], [0.9])]
    )
    assert 0.3 < three["sensitivity"][0] < three["sensitivity"][1] < 1
    assert np.isnan(one["sensitivity"]).all()
