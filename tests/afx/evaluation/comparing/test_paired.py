import numpy as np
import pytest
from scipy.stats import binomtest, ttest_1samp

from afx.evaluation.outcome import Outcome
from tests.afx.evaluation.tables import calls, paired_test, reference, table


def predictions(right, subjects=None):
    subjects = range(len(right)) if subjects is None else subjects
    return Outcome(table(subjects, np.ones(len(right), int), np.eye(2)[right.astype(int)]), None)


def test_the_difference_of_two_shares_is_never_beyond_1():
    nearly_always = np.arange(12) > 0
    test = paired_test(predictions(nearly_always), predictions(~nearly_always), "accuracy", True)
    assert (test.difference, test.high) == (pytest.approx(10 / 12), 1)


def test_the_paired_test_is_near_mcnemars():
    one, other = (np.repeat(pattern, [60, 40, 300]) for pattern in ([1, 0, 1], [0, 1, 1]))
    test = paired_test(predictions(one), predictions(other), "accuracy", True)
    assert test.difference == pytest.approx(0.05)
    assert test.p == pytest.approx(binomtest(60, 100).pvalue, abs=0.015)


def test_only_shared_records_are_tested():
    right = np.arange(100) < 50
    test = paired_test(predictions(right[:50]), predictions(right), "accuracy", True)
    assert (test.records, test.difference, test.p) == (50, 0, 1)


def of_subjects(accuracies):
    """A hundred segments for each subject."""
    right = np.arange(100) < 100 * np.asarray(accuracies)[:, None]
    return predictions(right.ravel(), np.repeat(np.arange(len(right)), 100))


def test_the_interval_excludes_zero_just_where_p_is_small():
    rng, significant = np.random.default_rng(0), []
    for _ in range(60):
        own = rng.uniform(0.4, 0.7, rng.integers(7, 30))
        gains = 0.015 + 0.02 * rng.standard_t(3, len(own)).clip(-10, 10)
        test = paired_test(of_subjects(own + gains), of_subjects(own), "accuracy", True)
        assert (test.p < 0.05) == (test.low > 0 or test.high < 0)
        significant.append(test.p < 0.05)
    assert 15 < sum(significant) < 45


def test_the_interval_is_near_students():
    gains = np.random.default_rng(0).normal(3, 8, 60).round() / 100
    test = paired_test(of_subjects(0.495 + gains), of_subjects([0.495] * 60), "accuracy", True)
    expected = ttest_1samp(gains, 0).confidence_interval()
    assert (test.low, test.high) == pytest.approx(expected, abs=0.002)


def test_medians_of_unlike_errors_are_tested():
    people = list(map(str, range(12)))
    spans = (0, 100, "rest"), (100, 200, "af"), (200, 300, "rest")
    true = reference(*((person, *span) for person in people for span in spans))

    def late_by(seconds):
        rows = [(it, 0, 100 + seconds + int(it) / 9, False) for it in people]
        rows += [(it, 100 + seconds + int(it) / 9, 200, True) for it in people]
        return Outcome(calls(*rows), true)

    test = paired_test(late_by(20), late_by(5), "onset_error_s", False)
    assert (test.difference, test.p_adjusted < 0.01) == (pytest.approx(15, abs=0.4), True)
