"""How each feature differs between classes. Descriptive: no model is chosen by it."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from afx.data.arrays import Array
from afx.evaluation.cohort import Cohort
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.screening import kruskal_wallis

_DESCRIBED_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class FeatureSample:
    """The features before screening, on few enough rows to test and draw."""

    columns: dict[str, Array] = field(default_factory=dict)
    labels: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    classes: tuple[str, ...] = ()

    @classmethod
    def of(cls, cohort: Cohort, model: FittedPipeline) -> "FeatureSample":
        sample = cohort.training().sample(_DESCRIBED_ROWS)
        table = model.features(sample.table, screen=False)
        columns = dict(zip(table.names, table.values.T, strict=True)) if table.names else {}
        return cls(columns, sample.labels, sample.classes)


def feature_tests(sample: FeatureSample) -> pd.DataFrame:
    """Kruskal-Wallis over all classes, and Student's two-tailed t-test for each pair."""
    rows, labels, classes = [], sample.labels, sample.classes
    for name, values in sample.columns.items():
        statistic, p_value = kruskal_wallis(values, labels)
        row = {"feature": name, "kruskal_h": statistic, "kruskal_p": p_value}
        groups = [values[np.isfinite(values) & (labels == i)] for i in range(len(classes))]
        moments = [_Moments.of(group.astype(float)) for group in groups]
        for i, j in itertools.combinations(range(len(classes)), 2):
            row[f"t_p_{classes[i]}_vs_{classes[j]}"] = _student_p(moments[i], moments[j])
        rows.append(row)
    return pd.DataFrame(rows)


class _Moments(NamedTuple):
    size: int
    mean: float
    squares: float
    """The sum of squared distances from the mean."""

    @classmethod
    def of(cls, values: Array) -> "_Moments":
        mean = values.mean() if len(values) else np.nan
        return cls(len(values), mean, np.sum((values - mean) ** 2))


def _student_p(a: _Moments, b: _Moments) -> float:
    """As `scipy.stats.ttest_ind`, whose overhead takes seconds over a wide table."""
    freedom = a.size + b.size - 2
    if not (a.size and b.size and freedom):
        return np.nan
    error = np.sqrt((a.squares + b.squares) / freedom * (1 / a.size + 1 / b.size))
    # Two groups of one same value give NaN, which is the right entry.
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(2 * stdtr(freedom, -abs(a.mean - b.mean) / error))
