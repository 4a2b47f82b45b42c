"""Whether one run does better than another on the same subjects.

The difference is worked out on random halves of the subjects (Hartigan 1969). For a mean that is
the exact test by swapping the two runs within subjects, and its interval. Unlike the bootstrap,
it finds nothing significant where too few subjects bear on the metric.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.spans import lengths, overlap
from afx.evaluation.comparing.draws import all_subjects, mean_metric
from afx.evaluation.metrics.definitions import is_share, needs_reference
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.metrics.tallies import Tallies
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import codes

FEWEST_SUBJECTS = 6
"""With five, even a win in every one of them has a two-sided p of 0.06."""

_DRAWS, _DRAWS_AT_ONCE = 4000, 250
# A p that is to be multiplied by a large family needs more draws, or it could never be small.
_DRAWS_FOR_EACH_TEST, _MOST_DRAWS = 100, 100_000
# Once so many halves speak against a difference, its p is known well enough.
_ENOUGH_AGAINST = 20
_UNSEEN_SUBJECTS = 3
_ROUNDING = 1e-12


@dataclass(frozen=True)
class PairedTest:
    """The difference in a metric between two runs, with its 95 % interval and p value."""

    difference: float
    low: float
    high: float
    p: float
    records: int
    """How many records the two share."""


class SharedTallies(NamedTuple):
    """The tallies of two runs on the records that both of them tested."""

    one: Tallies
    other: Tallies
    records: int


def shared_part(
    one: Outcome, other: Outcome, metric: str, same_segments: bool
) -> SharedTallies | None:
    if needs_reference(metric):
        one, other = _shared_recordings(one, other)
    else:
        one, other = _shared_rows(one.predictions, other.predictions, same_segments)
    if not len(one.predictions) or not len(other.predictions):
        return None
    if one.tallies.subjects != other.tallies.subjects:
        return None
    return SharedTallies(one.tallies, other.tallies, one.predictions["record"].nunique())


def paired_test(
    parts: Sequence[SharedTallies | None], metric: str, family: int = 1
) -> PairedTest | None:
    """Tests the difference in a metric, averaged over pairs of runs such as two configs' seeds.

    `family` is the number of tests that p will be corrected for.
    """
    pairs = [part for part in parts if part]
    if not pairs:
        return None
    ones, others = [pair.one for pair in pairs], [pair.other for pair in pairs]
    subjects = all_subjects(ones)

    def difference(weights: Array) -> Array:
        first, second = (mean_metric(side, subjects, weights, metric) for side in (ones, others))
        return np.asarray(first - second)

    whole = float(difference(np.ones((1, len(subjects))))[0])
    differences = _sample_halves(difference, len(subjects), family)
    # A half in which the metric is undefined speaks for neither run.
    undefined = np.isnan(differences)
    low = np.quantile(np.where(undefined, -np.inf, differences), 0.025, method="lower")
    high = np.quantile(np.where(undefined, np.inf, differences), 0.975, method="higher")
    if np.isinf(low):
        return None
    p = min(1.0, 2 * (_count_against(differences) + 1) / (len(differences) + 1))
    room = _UNSEEN_SUBJECTS * _largest_influence(difference, len(subjects), whole)
    largest = 1 if is_share(metric) else np.inf
    low, high = np.clip([low - room, high + room], -largest, largest).tolist()
    return PairedTest(whole, low, high, p, max(pair.records for pair in pairs))


def _sample_halves(difference: Callable[[Array], Array], subjects: int, family: int) -> Array:
    rng, found = np.random.default_rng(0), np.empty(0)
    most = min(_DRAWS_FOR_EACH_TEST * family, _MOST_DRAWS)
    while len(found) < _DRAWS or (len(found) < most and _count_against(found) < _ENOUGH_AGAINST):
        halves = rng.integers(2, size=(_DRAWS_AT_ONCE, subjects), dtype=np.bool_)
        found = np.append(found, difference(halves.astype(float)))
    return found


def _largest_influence(difference: Callable[[Array], Array], subjects: int, whole: float) -> float:
    """Measures how far leaving one subject out can move the difference.

    Two methods mostly differ in a few patients, whom a sample may lack. The interval therefore
    leaves room, on either side, for a few more such as the most different who was seen. With
    fewer than three, it held the truth too seldom among 25 real subjects.
    """
    places = np.arange(subjects)
    blocks = np.split(places, places[_DRAWS_AT_ONCE::_DRAWS_AT_ONCE])
    without = [difference((places != block[:, None]).astype(float)) for block in blocks]
    return float(np.nanmax(np.abs(np.concatenate(without) - whole), initial=0))


def _count_against(differences: Array) -> int:
    """Counts the halves that do not bear out the commoner sign."""
    rarer_side = min((differences <= _ROUNDING).sum(), (differences >= -_ROUNDING).sum())
    return int(rarer_side + np.isnan(differences).sum())


def _shared_recordings(one: Outcome, other: Outcome) -> tuple[Outcome, Outcome]:
    """Cuts two outcomes to the records that both have a reference for.

    A record that one of them failed to judge stays, and counts against it.
    """
    if one.reference is None or other.reference is None:
        return Outcome(one.predictions, None), Outcome(other.predictions, None)
    records = list(set(one.reference["record"]) & set(other.reference["record"]))
    return one.of_records(records), other.of_records(records)


def _shared_rows(
    one: pd.DataFrame, other: pd.DataFrame, same_segments: bool
) -> tuple[Outcome, Outcome]:
    records = sorted(set(one["record"].unique()) & set(other["record"].unique()))
    one, other = _rows_of(one, records), _rows_of(other, records)
    if same_segments:
        own, its = _row_keys(one, records), _row_keys(other, records)
        if not np.array_equal(own, its):
            one, other = one[np.isin(own, its)], other[np.isin(its, own)]
    # A run of format version 1 may name as two subjects what later ones know to be one.
    firsts = one.drop_duplicates("record")
    subject_of = dict(zip(firsts["record"], firsts["subject"], strict=True))
    subjects = other["record"].cat.remove_unused_categories().map(subject_of).astype("category")
    return Outcome(one, None), Outcome(other.assign(subject=subjects), None)


def _rows_of(table: pd.DataFrame, records: list[str]) -> pd.DataFrame:
    return table[table["record"].isin(records)]


def _row_keys(table: pd.DataFrame, records: list[str]) -> Array:
    record = codes(table["record"], records).astype(np.int64)
    return np.asarray(record << 36 | np.rint(table["start_s"].to_numpy() * 1000).astype(np.int64))


def judged_by_one_only(one: Outcome, other: Outcome) -> float:
    """The share of the annotated time that just one of the two judged; NaN without a reference."""
    known = [outcome.reference for outcome in (one, other) if outcome.reference is not None]
    if not known:
        return np.nan
    reference = pd.concat(known).drop_duplicates().astype({"record": "category"})
    records = list(reference["record"].unique())
    first, second = (ScoredTime.of(_rows_of(o.judged, records), reference) for o in (one, other))
    either_s = lengths(first.judged).sum() + lengths(second.judged).sum()
    both_s = lengths(overlap(first.judged, second.judged)).sum()
    return float((either_s - 2 * both_s) / lengths(first.scored).sum())
