"""How often each 95 % interval holds the truth, with a run's real subjects as the population.

Each trial draws a study's worth of subjects with replacement. The truth is the metric of them all.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.comparing.bootstrap import bca_intervals
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.intervals import with_intervals
from afx.evaluation.metrics.tallies import Tallies, tally


def drawn(population: Tallies, places: Array) -> Tallies:
    by_name = {
        name: replace(it, counts=it.counts[places]) for name, it in population.by_name.items()
    }
    return Tallies(population.classes, [f"{n:05d}" for n in range(len(places))], by_name)


def coverage(population: Tallies, subjects: int, trials: int = 400) -> pd.Series:
    """Of each metric that has an interval, in the trials that define it.

    Those that compare rows of different subjects cannot be drawn from counts: see `of_ranks`.
    """
    rng, truth = np.random.default_rng(0), pd.Series(values_of(population))
    draws = (rng.integers(len(population.subjects), size=subjects) for _ in range(trials))
    found = [with_intervals(drawn(population, places)) for places in draws]
    return _covered(found, truth).drop(["auroc", "auprc"], errors="ignore")


def of_bootstrap(population: Tallies, metric: str, subjects: int, trials: int = 200) -> float:
    """The same for the BCa interval of one metric."""
    truth, size = values_of(population)[metric], (trials, subjects)
    draws = np.random.default_rng(0).integers(len(population.subjects), size=size)
    limits = [found[metric] for found in bca_intervals([drawn(population, it) for it in draws])]
    return float(np.mean([low <= truth <= high for low, high in limits if not np.isnan(low)]))


def of_ranks(predictions: pd.DataFrame, subjects: int, trials: int = 400) -> pd.Series:
    """The same for AUROC and AUPRC, on a sample of the rows that is quick to rank."""
    rows = predictions.sample(min(len(predictions), 40_000), random_state=0).assign(fold=0)
    own = list(rows.groupby("subject", observed=True).indices.values())
    rng, found = np.random.default_rng(0), []
    for _ in range(trials):
        chosen = [own[place] for place in rng.integers(len(own), size=subjects)]
        subject = pd.Categorical(np.repeat(np.arange(subjects), list(map(len, chosen))))
        found.append(
            with_intervals(tally(rows.iloc[np.concatenate(chosen)].assign(subject=subject)))
        )
    return _covered(found, pd.Series(values_of(tally(rows)))).filter(["auroc", "auprc"])


def _covered(found: list[pd.DataFrame], truth: pd.Series) -> pd.Series:
    low, high = (np.array([it.loc[truth.index, side] for it in found]) for side in ("low", "high"))
    covered = (low <= truth.to_numpy() + 1e-12) & (truth.to_numpy() - 1e-12 <= high)
    return (
        pd.DataFrame(np.where(np.isnan(low), np.nan, covered), columns=truth.index).mean().dropna()
    )
