"""The best of many runs is flattered by the choice, and the correction takes that away."""

import numpy as np
import pytest

from afx.evaluation.comparing import selection
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.intervals import with_intervals
from afx.evaluation.metrics.tallies import tally
from tests.afx.evaluation.tables import table
from tests.afx.evaluation.test_null_simulations import cohort

LABELS = np.arange(80) % 2


def config(rng, accuracy):
    called = np.where(rng.random(80) < accuracy, LABELS, 1 - LABELS)
    return [tally(table(range(80), LABELS, np.eye(2)[called]))]


def corrected_best(configs, metric, rank=0):
    values = [values_of(seeds[0])[metric] for seeds in configs]
    chosen = np.argsort(np.negative(values), kind="stable")[rank]
    estimate = with_intervals(configs[chosen][0]).loc[metric]
    return selection.corrected_best(configs, metric, chosen, estimate)


def best_and_corrected(configs):
    best = max(values_of(seeds[0])["balanced_accuracy"] for seeds in configs)
    return best, corrected_best(configs, "balanced_accuracy").value


def test_the_best_of_a_sweep_of_pure_noise_is_chance_once_corrected():
    rng = np.random.default_rng(0)
    sweeps = [best_and_corrected([config(rng, 0.5) for _ in range(20)]) for _ in range(15)]
    best, corrected = np.mean(sweeps, axis=0)
    assert best > 0.58
    assert corrected == pytest.approx(0.5, abs=0.02)


def test_a_clear_winner_loses_nothing():
    rng = np.random.default_rng(0)
    best, corrected = best_and_corrected([config(rng, accuracy) for accuracy in (0.5, 0.9, 0.5)])
    assert corrected == pytest.approx(best, abs=0.01)


def test_identical_runs_count_once():
    rng = np.random.default_rng(0)
    one, other = config(rng, 0.8), config(rng, 0.78)
    assert corrected_best([one] * 30, "balanced_accuracy") is None
    two = corrected_best([one, other], "balanced_accuracy")
    assert (corrected_best([one] * 29 + [other], "balanced_accuracy"), two.among) == (two, 2)


def test_with_few_unequal_subjects_the_correction_stays_among_the_runs():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        sizes, own = rng.lognormal(4, 1.2, 5) + 1, rng.beta(3, 1, 5)
        configs = [[tally(cohort(rng, own**power, sizes, subjects=9))] for power in (1, 1.2)]
        figures = [with_intervals(seeds[0]).loc["balanced_accuracy"] for seeds in configs]
        worst, best = sorted(figures, key=lambda figure: figure["value"])
        corrected = corrected_best(configs, "balanced_accuracy")
        assert worst["value"] - 1e-12 <= corrected.value <= best["value"]
        assert corrected.low <= best["low"] < best["high"] <= corrected.high


def test_hiding_a_clear_winner_does_not_hide_the_luck_of_the_next():
    rng = np.random.default_rng(0)
    configs = [config(rng, accuracy) for accuracy in [0.99, *[0.5] * 20]]
    second = sorted(values_of(seeds[0])["balanced_accuracy"] for seeds in configs)[-2]
    corrected = corrected_best(configs, "balanced_accuracy", rank=1)
    assert (corrected.among, corrected.value < second - 0.05) == (21, True)
