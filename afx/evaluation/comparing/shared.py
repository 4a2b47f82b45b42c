"""What two runs have in common: the records or segments on which they can be compared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.spans import lengths, overlap
from afx.evaluation.metrics.definitions import needs_reference
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.metrics.tallies import Tallies
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import codes


class SharedTallies(NamedTuple):
    """The tallies of two runs on the records that both of them tested."""

    one: Tallies
    other: Tallies
    records: int


def judged_alike(one: Outcome, other: Outcome) -> bool:
    """Whether two runs judged just the same segments, as the jobs of most sweeps do."""

    def is_same(own: pd.DataFrame | None, its: pd.DataFrame | None) -> bool:
        if own is None or its is None:
            return own is its
        return all(own[it].equals(its[it]) for it in ("start_s", "end_s", "record", "subject"))

    return (
        is_same(one.predictions, other.predictions)
        and is_same(one.unscored, other.unscored)
        and is_same(one.reference, other.reference)
    )


def shared_part(
    one: Outcome, other: Outcome, metric: str, same_segments: bool
) -> SharedTallies | None:
    if needs_reference(metric):
        one, other = _shared_recordings(one, other)
    else:
        one, other = _shared_rows(one.predictions, other.predictions, same_segments)
    if not len(one.predictions) or not len(other.predictions):
        return None
    own, its = one.tallies_for([metric]), other.tallies_for([metric])
    if own.subjects != its.subjects:
        return None
    return SharedTallies(own, its, one.predictions["record"].nunique())


def with_same_cells(pair: SharedTallies) -> SharedTallies:
    """Gives two runs' histograms the same cells, so that their counts can be added."""

    def widen(own: Tallies, rival: Tallies) -> Tallies:
        widened = {}
        for name, tally in own.by_name.items():
            theirs = rival.by_name[name].cell_values
            if tally.cell_values is not None and theirs is not None:
                values = np.union1d(tally.cell_values, theirs)
                counts = np.zeros((len(tally.counts), len(values)))
                counts[:, np.searchsorted(values, tally.cell_values)] = tally.counts
                widened[name] = replace(tally, counts=counts, cell_values=values)
        return replace(own, by_name=own.by_name | widened) if widened else own

    return SharedTallies(widen(pair.one, pair.other), widen(pair.other, pair.one), pair.records)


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
