"""95 % intervals that hold with few subjects.

Subjects are reweighted at random (the Bayesian bootstrap). That alone is too sure of itself,
because a sample of a few subjects often lacks the rare one in whom a method fails. So half a
subject is added: one in whom everything goes wrong for the worse limit, and one in whom all goes
right for the better. With one segment for each subject this is close to the Jeffreys interval.
"""

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.metrics import metrics_of, values_of
from afx.evaluation.tallies import Tallies, Totals, tally

_DRAWS, _DRAWS_AT_ONCE = 2000, 250
_UNSEEN_SUBJECTS = 0.5


def measure(predictions: pd.DataFrame, reference: pd.DataFrame | None = None) -> pd.DataFrame:
    """`value`, `low` and `high` of each metric. NaN where a metric is undefined."""
    return with_intervals(tally(predictions, reference))


def with_intervals(tallies: Tallies) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    totals, unseen = _reweighted(tallies, rng), rng.gamma(_UNSEEN_SUBJECTS, size=(_DRAWS, 1))
    kinds = tallies.by_name
    worse = metrics_of({n: cells + unseen * kinds[n].worst for n, cells in totals.items()}, tallies)
    better = metrics_of({n: cells + unseen * kinds[n].best for n, cells in totals.items()}, tallies)
    rows = {
        name: (value, *_limits(value, worse[name], better[name]))
        for name, value in values_of(tallies).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])


def _reweighted(tallies: Tallies, rng: np.random.Generator) -> Totals:
    shape = (_DRAWS_AT_ONCE, len(tallies.subjects))
    parts = [
        tallies.totals(rng.standard_exponential(shape)) for _ in range(_DRAWS // _DRAWS_AT_ONCE)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _limits(value: float, worse: Array, better: Array) -> tuple[float, float]:
    if np.isnan(value):
        return np.nan, np.nan
    limits = np.append(np.percentile([worse, better], [2.5, 97.5], axis=1), value)
    return float(limits.min()), float(limits.max())
