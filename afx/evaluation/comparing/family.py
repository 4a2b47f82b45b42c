"""Several runs tested against one, with a 5 % chance of any false finding among them all.

This is the step-down method of Westfall and Young (1993). Each difference is set against the
largest that a permutation gives, among itself and all the smaller ones. Runs that behave alike, as
the jobs of a sweep do, therefore cost far less power than under Holm's correction.
"""

import numpy as np

from afx.data.arrays import Array

# A permutation that equals the data must not be told from them by rounding.
_TIE = 1 - 1e-9


def step_down(differences: Array, all_pairs: bool) -> list[float]:
    """Computes the adjusted p of each run against the reference.

    `differences` is (runs, permutations): each run less the reference, first as it was observed.
    The family is each run against the reference or, with `all_pairs`, any two of them all. Runs
    with the same results count once. A family of one test needs no adjustment, and gets 0.
    """
    with_reference = np.vstack([np.zeros(differences.shape[1]), differences])
    places: dict[bytes, int] = {}
    # Adding zero turns -0.0 into 0.0, whose bytes differ.
    same_as = [places.setdefault((row + 0.0).tobytes(), len(places)) for row in with_reference]
    runs = with_reference[[same_as.index(place) for place in range(len(places))]]
    pairs = [(a, b) for b in range(1, len(runs)) for a in range(b if all_pairs else 1)]
    adjusted = _adjust(runs, pairs) if len(pairs) > 1 else dict.fromkeys(pairs, 0.0)
    return [adjusted.get((0, place), 1.0) for place in same_as[1:]]


def _adjust(runs: Array, pairs: list[tuple[int, int]]) -> dict[tuple[int, int], float]:
    def standardised(pair: tuple[int, int]) -> Array:
        """The size of a pair's differences, in standard deviations over the permutations."""
        differences = runs[pair[1]] - runs[pair[0]]
        return np.asarray(np.abs(differences) / np.sqrt(differences @ differences / runs.shape[1]))

    weakest_first = sorted(pairs, key=lambda pair: standardised(pair)[0])
    largest, p_values = np.zeros(runs.shape[1]), []
    for pair in weakest_first:
        own = standardised(pair)
        largest = np.maximum(largest, own)
        p_values.append(np.count_nonzero(largest >= _TIE * own[0]) / len(own))
    # A test is passed only if all the stronger ones are.
    in_steps = np.maximum.accumulate(p_values[::-1]).tolist()
    return dict(zip(weakest_first[::-1], in_steps, strict=True))
