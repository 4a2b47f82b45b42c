"""Whether runs do better or worse than one run on the same subjects.

A difference is worked out on random halves of the subjects (Hartigan 1969). For a mean that is the
exact test by swapping the two runs within the subjects of each half, and the interval that inverts
it. Unlike the bootstrap, it finds nothing significant where too few subjects bear on the metric.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.evaluation.comparing.draws import all_subjects, metric_of, weighted_totals
from afx.evaluation.comparing.family import step_down
from afx.evaluation.comparing.shared import SharedTallies, with_same_cells
from afx.evaluation.metrics.tallies import Totals

FEWEST_SUBJECTS = 6
"""With five, even a win in every one of them has a two-sided p of 0.06."""

PERMUTATIONS = 4000
"""One of them is the data as they are."""

# p is below 0.05 if, and only if, fewer than so many halves speak against the difference.
_TAIL = PERMUTATIONS // 40 - 1
# Beyond these decimals, two sums of the same counts can differ by rounding.
_DECIMALS = 12


@dataclass(frozen=True)
class PairedTest:
    """The difference in a metric between two runs, with its 95 % interval and p value."""

    difference: float
    low: float
    high: float
    p: float
    """It is below 0.05 just where the interval excludes 0."""
    p_adjusted: float
    """It allows for the other comparisons that were made, and is never below `p`."""
    records: int
    """How many records the two share."""


class _Differences(NamedTuple):
    """The difference in a metric: on all subjects, on each half, and with each half swapped."""

    whole: float
    halves: Array
    swapped: Array


def paired_tests(
    configs: Sequence[Sequence[SharedTallies | None]], metric: str, all_pairs: bool = False
) -> list[PairedTest | None]:
    """Tests configs against one reference. Each comes as its seeds, paired with the reference's.

    If the reference was chosen for being the best, any two configs might have come to be compared.
    With `all_pairs`, the adjusted p allows for that. A config that cannot be tested gets None.
    """
    usable = [
        [
            with_same_cells(it)
            for it in seeds
            if it and it.one.by_name.keys() == it.other.by_name.keys()
        ]
        for seeds in configs
    ]
    tests: dict[int, PairedTest] = {}
    swapped = []
    for place, differences in _differences(usable, metric):
        if test := _test_by_halves(differences, max(it.records for it in usable[place])):
            tests[place] = test
            swapped.append(differences.swapped)
    adjusted = step_down(np.array(swapped), all_pairs) if tests else []
    for (place, test), p in zip(tests.items(), adjusted, strict=True):
        tests[place] = replace(test, p_adjusted=max(test.p, p))
    return [tests.get(place) for place in range(len(configs))]


def _differences(
    configs: Sequence[Sequence[SharedTallies]], metric: str
) -> Iterator[tuple[int, _Differences]]:
    """Yields the place of each config that has any seeds, and its mean differences over them."""
    runs = [run for seeds in configs for pair in seeds for run in (pair.one, pair.other)]
    subjects = all_subjects(runs)
    halves = np.random.default_rng(0).integers(2, size=(PERMUTATIONS, len(subjects)), dtype=bool)
    halves[0] = True
    totals = weighted_totals(runs, subjects, halves)
    for place, seeds in enumerate(configs):
        if seeds:
            found = [_of_one_seed(pair, next(totals), next(totals), metric) for pair in seeds]
            on_halves, swapped = np.mean(found, axis=0).round(_DECIMALS)
            whole = float(on_halves[0])
            # An undefined permutation counts as being as extreme as the data.
            yield place, _Differences(whole, on_halves[1:], np.nan_to_num(swapped, nan=whole))


def _of_one_seed(pair: SharedTallies, one: Totals, other: Totals, metric: str) -> list[Array]:
    """Computes the difference on each half, and on all subjects with those outside it swapped.

    The first half holds everyone, so both begin with the difference as it was observed.
    """
    on_halves = metric_of(one, pair.one, metric) - metric_of(other, pair.other, metric)
    pooled = {
        name: replace(tally, counts=tally.counts + pair.other.by_name[name].counts)
        for name, tally in pair.one.by_name.items()
    }

    def mixed(kept: Totals, swapped_in: Totals) -> Array:
        totals = {name: kept[name] + (it[0] - it) for name, it in swapped_in.items()}
        return metric_of(totals, replace(pair.one, by_name=pooled), metric)

    swapped = mixed(one, other) - mixed(other, one)
    if metric == "auroc":
        # A pair belongs to two subjects, so the swaps have moved the difference itself twice.
        sides = [one[side].sum(axis=1) for side in ("af_pairs", "rest_pairs")]
        kept = [pairs / (pairs[0] or 1) for pairs in sides]
        swapped -= on_halves[0] * (2 * np.mean(kept, axis=0) - 1)
    swapped[0] = on_halves[0]
    return [on_halves, swapped]


def _test_by_halves(differences: _Differences, records: int) -> PairedTest | None:
    halves = np.sort(differences.halves[~np.isnan(differences.halves)])
    # A half in which the metric is undefined speaks against a difference of either sign.
    undefined = len(differences.halves) - len(halves)
    if undefined >= _TAIL:
        return None
    against = undefined + min((halves <= 0).sum(), (halves >= 0).sum())
    p = min(1.0, float(2 * (against + 1) / PERMUTATIONS))
    tail = _TAIL - undefined
    return PairedTest(
        differences.whole, float(halves[tail - 1]), float(halves[-tail]), p, p, records
    )
