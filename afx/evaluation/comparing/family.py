"""Several runs tested against one, with a 5 % chance of any false finding among them all."""

import math
from collections.abc import Sequence

import numpy as np

from afx.evaluation.comparing.draws import find_duplicates
from afx.evaluation.comparing.paired import PairedTest, SharedTallies, paired_test
from afx.evaluation.metrics.tallies import Tallies


def family_of_tests(
    configs: Sequence[Sequence[Tallies]],
    shared: Sequence[Sequence[SharedTallies | None]],
    metric: str,
    first_was_chosen: bool,
) -> list[tuple[PairedTest | None, float | None]]:
    """Tests each config against the first, and returns each test with its corrected p.

    If the first was chosen for being the best, any two configs might have come to be compared, so
    the family is all their pairs. Configs with the same results count once.
    """
    original = find_duplicates(configs, metric)
    distinct = sorted(set(original))
    family = math.comb(len(distinct), 2) if first_was_chosen else len(distinct) - 1
    tests = [paired_test(parts, metric, family) for parts in shared]
    p_values = {place: test.p for place in distinct if (test := tests[place])}
    corrected = dict(zip(p_values, holm(list(p_values.values()), family), strict=True))
    return [
        (test, corrected.get(place, 1.0) if test else None)
        for test, place in zip(tests, original, strict=True)
    ]


def holm(p_values: list[float], family: int) -> list[float]:
    """Holm's correction for some tests of a family, as if none of the others were significant."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    factors = family - np.arange(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * factors)
    return [min(1.0, p) for p in adjusted.tolist()]
