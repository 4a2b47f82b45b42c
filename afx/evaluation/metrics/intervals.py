"""95 % intervals that hold with few subjects.

Subjects are reweighted at random (the Bayesian bootstrap). That alone is too sure of itself,
because a sample of a few subjects often lacks the rare one in whom a method fails. So half a
subject is added: one in whom everything goes wrong for the worse limit, and one in whom all goes
right for the better. With one segment for each subject this is close to the Jeffreys interval.
"""

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.metrics.definitions import metrics_of, values_of
from afx.evaluation.metrics.tallies import Tallies, Totals, tally
from afx.io.run_format import ESTIMATE_PREFIXES

DRAWS, _DRAWS_AT_ONCE = 2000, 250
_UNSEEN_SUBJECTS = 0.5


def measure(predictions: pd.DataFrame, reference: pd.DataFrame | None = None) -> pd.DataFrame:
    """Computes `value`, `low` and `high` of each metric, with NaN where it is undefined."""
    return with_intervals(tally(predictions, reference))


def with_intervals(tallies: Tallies) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    totals, unseen = _bootstrap(tallies, rng), rng.gamma(_UNSEEN_SUBJECTS, size=(DRAWS, 1))
    worst, best, withheld = dict(totals), dict(totals), set()
    for name, kind in tallies.by_name.items():
        if kind.extremes_of is None:
            withheld.add(name)
        else:
            extremes = kind.extremes_of(kind.counts)
            worst[name], best[name] = (totals[name] + unseen * cells for cells in extremes)
    worse, better = metrics_of(worst, tallies), metrics_of(best, tallies)
    rows = {
        name: (value, *_limits(np.nan if name in withheld else value, worse[name], better[name]))
        for name, value in values_of(tallies).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])


def _bootstrap(tallies: Tallies, rng: np.random.Generator) -> Totals:
    shape = (_DRAWS_AT_ONCE, len(tallies.subjects))
    parts = [
        tallies.totals(rng.standard_exponential(shape)) for _ in range(DRAWS // _DRAWS_AT_ONCE)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _limits(value: float, worse: Array, better: Array) -> tuple[float, float]:
    if np.isnan(value):
        return np.nan, np.nan
    limits = np.append(np.percentile([worse, better], [2.5, 97.5], axis=1), value)
    return float(limits.min()), float(limits.max())


def flatten_metrics(metrics: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    """Lists each value under its metric's name, and its limits under `ci_low.` and `ci_high.`."""
    return {
        f"{prefix}{start}{name}": float(value)
        for column, start in ESTIMATE_PREFIXES.items()
        for name, value in metrics[column].items()
    }
