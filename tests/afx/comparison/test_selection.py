"""The best of many runs is flattered by the choice, and the correction takes that away."""

import numpy as np
import pytest

from afx.comparison.selection import corrected_best
from afx.evaluation.metrics import values_of
from afx.evaluation.tallies import tally
from tests.afx.evaluation.tables import table

LABELS = np.arange(80) % 2


def config(rng, accuracy):
    called = np.where(rng.random(80) < accuracy, LABELS, 1 - LABELS)
    return [tally(table(range(80), LABELS, np.eye(2)[called]))]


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
