import numpy as np
import pytest

from afx.evaluation.comparing.family import family_of_tests
from afx.evaluation.comparing.paired import SharedTallies
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.tallies import tally
from tests.afx.evaluation.tables import table

SUBJECTS = np.repeat(np.arange(40), 10)


def tallies(rng, accuracy):
    right = rng.random(len(SUBJECTS)) < accuracy
    return tally(table(SUBJECTS, np.ones(len(SUBJECTS), int), np.eye(2)[right * 1]))


def against_the_best(runs):
    best, *others = runs = sorted(runs, key=lambda run: -values_of(run)["accuracy"])
    shared = [[], *([SharedTallies(run, best, 40)] for run in others)]
    tests = family_of_tests([[run] for run in runs], shared, "accuracy", first_was_chosen=True)
    return [p_holm for _, p_holm in tests[1:]]


@pytest.mark.slow
def test_equal_runs_seldom_differ_from_their_best():
    """A correction for nine tests alone finds a difference in about a sixth of these trials."""
    rng = np.random.default_rng(0)
    trials = [against_the_best([tallies(rng, 0.7) for _ in range(10)]) for _ in range(100)]
    # At a true 5 %, more than ten in a hundred come once in 90 times.
    assert sum(min(p_values) < 0.05 for p_values in trials) <= 10


def test_a_poor_run_is_found_in_a_large_family():
    rng = np.random.default_rng(0)
    assert against_the_best([tallies(rng, level) for level in [0.9] * 24 + [0.5]])[-1] < 0.05


def test_a_run_done_again_costs_no_power():
    rng = np.random.default_rng(0)
    good, poor = tallies(rng, 0.8), tallies(rng, 0.72)
    [alone] = against_the_best([good, poor])
    assert against_the_best([good, good, poor, poor]) == [1, alone, alone]
