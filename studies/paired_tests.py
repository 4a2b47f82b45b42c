"""How the paired tests behave, with real runs' subjects as the population.

Each trial draws a study's worth of subjects with replacement, the same for every run. The runs must
have tested the same subjects.
"""

import math
from dataclasses import replace

import numpy as np

from afx.evaluation.comparing.paired import PairedTest, paired_tests
from afx.evaluation.comparing.shared import SharedTallies
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.tallies import Tallies
from studies.interval_coverage import drawn


def against_the_best(runs: list[Tallies], metric: str) -> list[PairedTest]:
    best, *others = sorted(runs, key=lambda run: -values_of(run)[metric])
    pairs = [[SharedTallies(run, best, 0)] for run in others]
    return [test for test in paired_tests(pairs, metric, all_pairs=True) if test]


def coverage(one: Tallies, other: Tallies, metric: str, subjects: int, trials: int = 300) -> float:
    """How often the interval of a difference holds that of the whole population."""
    rng, truth = np.random.default_rng(0), values_of(one)[metric] - values_of(other)[metric]
    covered = []
    for places in rng.integers(len(one.subjects), size=(trials, subjects)):
        pair = SharedTallies(drawn(one, places), drawn(other, places), 0)
        covered += [it.low <= truth <= it.high for it in paired_tests([[pair]], metric) if it]
    return float(np.mean(covered))


def false_findings(runs: list[Tallies], metric: str, subjects: int, trials: int = 300) -> float:
    """How often any run differs from the best, once all are made equal.

    They are made so by dealing each subject's results out among the runs at random.
    """
    rng, found = np.random.default_rng(0), []
    for places in rng.integers(len(runs[0].subjects), size=(trials, subjects)):
        study = [drawn(run, places) for run in runs]
        hands = rng.permuted(np.tile(np.arange(len(runs))[:, None], subjects), axis=0)
        equal = [_dealt(study, hand) for hand in hands]
        found.append(any(test.p_adjusted < 0.05 for test in against_the_best(equal, metric)))
    return float(np.mean(found))


def _dealt(runs: list[Tallies], hand: np.ndarray) -> Tallies:
    """A run that has each subject's counts from the run that `hand` names."""
    by_name = {}
    for name, tally in runs[0].by_name.items():
        counts = np.array([run.by_name[name].counts for run in runs])
        by_name[name] = replace(tally, counts=counts[hand, np.arange(len(hand))])
    return replace(runs[0], by_name=by_name)


def power(runs: list[Tallies], metric: str, subjects: int, trials: int = 100) -> dict[str, float]:
    """The share of the runs that are found to be worse than the best, by each correction."""
    rng, by_step_down, by_holm = np.random.default_rng(0), 0, 0
    for places in rng.integers(len(runs[0].subjects), size=(trials, subjects)):
        tests = against_the_best([drawn(run, places) for run in runs], metric)
        by_step_down += sum(test.p_adjusted < 0.05 for test in tests)
        factors = math.comb(len(runs), 2) - np.arange(len(tests))
        holm = np.maximum.accumulate(np.sort([test.p for test in tests]) * factors)
        by_holm += int(np.sum(holm < 0.05))
    whole = trials * (len(runs) - 1)
    return {"step_down": by_step_down / whole, "holm": by_holm / whole}
