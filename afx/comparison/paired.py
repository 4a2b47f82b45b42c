"""Whether one run does better than another on the same subjects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.metrics import exact_auroc, pooled, resampled
from afx.evaluation.predictions import codes
from afx.evaluation.tallies import tally

_DRAWS = 4000
_FEWEST_SUBJECTS = 5


@dataclass(frozen=True)
class Paired:
    difference: float
    low: float
    high: float
    p: float
    records: int
    """How many records the two share."""


def paired_test(
    one: pd.DataFrame, other: pd.DataFrame, metric: str, same_segments: bool
) -> Paired | None:
    """`one` less `other` on the records, or if they are cut alike the segments, that both tested.

    Each draw of subjects is applied to both. None if they share too few subjects to resample.
    """
    records = sorted(set(one["record"].unique()) & set(other["record"].unique()))
    tables = [table[table["record"].isin(records)] for table in (one, other)]
    if same_segments:
        keys = [_row_keys(table, records) for table in tables]
        if not np.array_equal(keys[0], keys[1]):
            tables = [
                t[np.isin(own, its)] for t, own, its in zip(tables, keys, keys[::-1], strict=True)
            ]
    if tables[0]["subject"].nunique() < _FEWEST_SUBJECTS:
        return None
    tallies = [tally(table) for table in tables]
    values = [pooled(counts).get(metric, [np.nan])[0] for counts in tallies]
    if metric == "auroc":
        values = [exact_auroc(table["p_af"].to_numpy(), table["label"] == "af") for table in tables]
    if np.isnan(values).any():
        return None
    differences = np.subtract(*(resampled(counts, _DRAWS)[metric] for counts in tallies))
    differences = differences[np.isfinite(differences)]
    rarer_side = min((differences <= 0).sum(), (differences >= 0).sum())
    p = min(1.0, 2 * (int(rarer_side) + 1) / (len(differences) + 1))
    low, high = np.percentile(differences, [2.5, 97.5]).tolist()
    return Paired(float(values[0] - values[1]), low, high, p, tables[0]["record"].nunique())


def _row_keys(table: pd.DataFrame, records: list[str]) -> Array:
    record = codes(table["record"].cat.set_categories(records)).astype(np.int64)
    return np.asarray(record << 36 | np.rint(table["start_s"].to_numpy() * 1000).astype(np.int64))


def holm(p_values: list[float]) -> list[float]:
    """Holm's correction for making several tests."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [min(1.0, p) for p in adjusted.tolist()]
