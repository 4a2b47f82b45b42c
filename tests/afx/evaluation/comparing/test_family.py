import itertools

import numpy as np
import pytest

from afx.evaluation.comparing.family import step_down
from afx.evaluation.comparing.paired import paired_tests
from afx.evaluation.comparing.shared import SharedTallies
from afx.evaluation.outcome import Outcome
from studies import paired_tests as simulation
from tests.afx.evaluation.tables import table

SUBJECTS = np.repeat(np.arange(40), 10)


def tallies(rng, accuracy):
    right = rng.random(len(SUBJECTS)) < accuracy
    rows = table(SUBJECTS, np.ones(len(SUBJECTS), int), np.eye(2)[right * 1])
    return Outcome(rows, None).tallies_for(["accuracy"])


def against_the_best(runs):
    return [test.p_adjusted for test in simulation.against_the_best(runs, "accuracy")]


@pytest.mark.slow
def test_equal_runs_seldom_differ_from_their_best():
    """A correction for nine tests alone finds a difference in about a sixth of these trials."""
    rng = np.random.default_rng(0)
    trials = [against_the_best([tallies(rng, 0.7) for _ in range(10)]) for _ in range(100)]
    # At a true 5 %, more than ten in a hundred come once in 90 times.
    assert sum(min(p_values) < 0.05 for p_values in trials) <= 10


@pytest.mark.parametrize("runs", [24, 120])
def test_a_poor_run_is_found_in_a_large_family(runs):
    rng = np.random.default_rng(0)
    assert against_the_best([tallies(rng, level) for level in [0.9] * runs + [0.5]])[-1] < 0.05


def test_step_down_by_enumeration():
    """Three runs against a baseline, over all 256 ways to swap eight subjects."""
    gains = np.random.default_rng(1).normal([[1.5], [0.8], [0.1]], 1, (3, 8))
    signs = np.array(list(itertools.product([1, -1], repeat=8)))
    t = np.abs(gains @ signs.T) / np.linalg.norm(gains, axis=1, keepdims=True)
    order, expected, so_far = np.argsort(-t[:, 0]), np.empty(3), 0
    for step, run in enumerate(order):
        so_far = max(so_far, np.mean(t[order[step:]].max(axis=0) >= t[run, 0] - 1e-12))
        expected[run] = so_far
    assert step_down(gains @ signs.T, all_pairs=False) == pytest.approx(expected)


def test_a_named_baseline_costs_less_power_than_a_chosen_best():
    rng = np.random.default_rng(0)
    baseline, *others = (tallies(rng, level) for level in [0.7, *[0.77] * 9])
    pairs = [[SharedTallies(run, baseline, 40)] for run in others]
    named, chosen = (
        np.array([test.p_adjusted for test in paired_tests(pairs, "accuracy", all_pairs)])
        for all_pairs in (False, True)
    )
    assert (named <= chosen).all()
    assert (named < 0.05).sum() > (chosen < 0.05).sum()


def test_alike_runs_are_found_more_often_than_by_holm():
    rng = np.random.default_rng(0)
    runs = [tallies(rng, level) for level in [0.8, *[0.69] * 7]]
    found = simulation.power(runs, "accuracy", subjects=40, trials=10)
    assert found["step_down"] > found["holm"] > 0


def test_a_run_done_again_costs_no_power():
    rng = np.random.default_rng(0)
    good, poor = tallies(rng, 0.8), tallies(rng, 0.66)
    [alone] = against_the_best([good, poor])
    assert against_the_best([good, good, poor, poor]) == [1, alone, alone]
    assert alone < 0.05


def ranked(rng, separations):
    """Runs' scores for subjects who each have AF and other rhythms, and each their own quirks."""
    subject, is_af = np.repeat(np.arange(25), 20), rng.random(500) < 0.5
    shared = rng.normal(size=500)
    for separation in separations:
        scores = separation * is_af + shared + rng.normal(0, 0.3, (25, 2))[subject, is_af * 1]
        rows = table(subject, is_af * 1, np.column_stack([-scores, scores]))
        yield Outcome(rows, None).tallies_for(["auroc"])


@pytest.mark.slow
def test_auroc_keeps_its_level_and_its_power():
    rng = np.random.default_rng(0)

    def findings(separations, trials):
        studies = (list(ranked(rng, separations)) for _ in range(trials))
        tests = (simulation.against_the_best(runs, "auroc") for runs in studies)
        return sum(any(test.p_adjusted < 0.05 for test in own) for own in tests)

    assert findings([1.5] * 4, 100) <= 10
    assert findings([1.5, 1.5, 1.5, 0.9], 10) >= 9
