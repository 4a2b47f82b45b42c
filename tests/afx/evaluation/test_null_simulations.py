"""Intervals cover the truth, and tests keep their level, with as few subjects as studies have."""

import numpy as np
import pytest
from scipy.stats import gamma, norm

from afx.evaluation.comparing.bootstrap import bca_intervals
from afx.evaluation.metrics.intervals import measure, with_intervals
from afx.evaluation.metrics.tallies import tally
from afx.evaluation.outcome import Outcome
from studies.interval_coverage import coverage
from tests.afx.evaluation.tables import calls, paired_test, reference, table

TRIALS = 120
# Of 120 sound 95 % intervals, fewer than 108 cover once in 350 times.
FEWEST_COVERED = 108


def cohort(rng, sensitivities, sizes, subjects=27):
    """A prediction table in which the first subjects have AF."""
    sizes = np.append(sizes, [10] * (subjects - len(sizes))).astype(int)
    subject = np.repeat(np.arange(subjects), sizes)
    is_af = subject < len(sensitivities)
    chance = np.append(sensitivities, [0.05] * (subjects - len(sensitivities)))[subject]
    return table(subject, is_af.astype(int), np.eye(2)[(rng.random(len(subject)) < chance) * 1])


@pytest.mark.parametrize(
    ("af_subjects", "shape"), [(1, (8, 2)), (4, (8, 2)), (4, (0.3, 0.8)), (20, (2, 0.15))]
)
@pytest.mark.slow
def test_the_interval_of_sensitivity_covers(af_subjects, shape):
    """Subjects are alike, or are found in all or nothing, or a rare one fails."""
    rng, truth, covered = np.random.default_rng(0), shape[0] / sum(shape), 0
    for _ in range(TRIALS):
        sizes = rng.lognormal(4, 0.7, af_subjects) + 1
        rows = cohort(rng, rng.beta(*shape, af_subjects), sizes)
        _, low, high = measure(rows).loc["sensitivity"]
        covered += low <= truth <= high
    assert covered >= FEWEST_COVERED


def test_one_af_subject_gives_no_certainty():
    value, low, _ = measure(cohort(np.random.default_rng(0), [0.998], [5000])).loc["sensitivity"]
    assert (value > 0.99, low < 0.2) == (True, True)


def test_the_interval_of_auroc_covers():
    rng, covered = np.random.default_rng(0), 0
    subject = np.repeat(np.arange(27), 20)
    is_af = subject < 4
    for _ in range(TRIALS):
        scores = 1.5 * is_af + rng.normal(size=27)[subject] + rng.normal(0, 0.5, len(subject))
        rows = table(subject, is_af.astype(int), np.column_stack([-scores, scores]))
        _, low, high = measure(rows).loc["auroc"]
        covered += low <= norm.cdf(1.5 / np.sqrt(2 * 1.25)) <= high
    assert covered >= FEWEST_COVERED


def test_the_interval_of_false_episodes_covers():
    """A few of the twelve people give most of the false alarms."""
    rng, covered = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        tallies = false_episodes(rng.poisson(rng.gamma(0.5, 8, 12)), 86_400)
        _, low, high = with_intervals(tallies).loc["false_episodes_per_day"]
        covered += low <= 4 <= high
    assert covered >= FEWEST_COVERED


def false_episodes(alarms, seconds):
    true = reference(*((str(person), 0, seconds, "rest") for person in range(len(alarms))))
    rows = [
        (str(p), 20 * i, 20 * i + 10, i > 0) for p, n in enumerate(alarms) for i in range(n + 1)
    ]
    rows += [(str(person), seconds / 3, seconds, False) for person in range(len(alarms))]
    tallies = tally(calls(*rows), true)
    assert tallies.by_name["false_episodes_per_day"].counts[:, 0].sum() == sum(alarms)
    return tallies


def test_the_interval_of_false_episodes_nears_the_bootstraps_as_the_study_grows():
    rng, ratios = np.random.default_rng(0), []
    for subjects in (25, 250):
        tallies = false_episodes(rng.poisson(rng.gamma(0.5, 8, subjects)), 86_400)
        _, low, high = with_intervals(tallies).loc["false_episodes_per_day"]
        ratios.append(
            (high - low) / np.ptp(next(bca_intervals([tallies]))["false_episodes_per_day"])
        )
    assert ratios[1] < 1.5 < 3 < ratios[0]


def test_no_false_episode_in_five_hours_is_near_poissons_limit():
    tallies = false_episodes([0] * 20, 900)
    exact = gamma.ppf(0.975, 1) * 24 / 5
    assert exact < with_intervals(tallies).loc["false_episodes_per_day", "high"] < 1.5 * exact


def test_intervals_are_no_wider_than_jeffreys():
    from scipy.stats import beta

    rows = table(range(60), [1] * 60, np.eye(2)[[1] * 51 + [0] * 9])
    _, low, high = measure(rows).loc["sensitivity"]
    assert (low, high) == pytest.approx(beta.ppf([0.025, 0.975], 51.5, 9.5), abs=0.012)


def rejections(af_subjects, advantage, metric, trials):
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(trials):
        sizes, own = rng.lognormal(4, 0.7, af_subjects) + 1, rng.normal(1, 1, af_subjects)
        one, other = (
            Outcome(cohort(rng, norm.cdf(own + rng.normal(by, 0.5, af_subjects)), sizes), None)
            for by in (advantage, 0)
        )
        test = paired_test(one, other, metric, True)
        rejected += bool(test and test.p < 0.05)
    return rejected


@pytest.mark.parametrize(
    ("af_subjects", "metric"), [(4, "sensitivity"), (4, "balanced_accuracy"), (12, "sensitivity")]
)
@pytest.mark.slow
def test_the_paired_test_keeps_its_level(af_subjects, metric):
    assert rejections(af_subjects, 0, metric, TRIALS) <= TRIALS - FEWEST_COVERED


def test_the_paired_test_finds_a_real_difference():
    assert rejections(20, 1, "sensitivity", 20) >= 18


def test_every_interval_covers_among_real_subjects(data, run):
    result = run("experiment=zhou", "dataset=ltafdb", "segmenter=windows", "admit.min_purity=0.5")
    covered = coverage(result.test.tallies, subjects=25, trials=TRIALS)
    assert {"episode_sensitivity", "episode_ppv", "false_episodes_per_day"} <= set(covered.index)
    assert covered.min() >= FEWEST_COVERED / TRIALS, covered.idxmin()
    assert result.metrics.loc["onset_error_s"].isna().tolist() == [False, True, True]
