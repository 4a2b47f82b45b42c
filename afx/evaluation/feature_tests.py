"""How each feature differs between classes. Descriptive: no model is chosen by it."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind_from_stats

from afx.data.arrays import Array
from afx.evaluation.cohort import Cohort
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.selection import kruskal_wallis

_DESCRIBED_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class FeatureSample:
    """A sample of the features before screening, small enough to test and draw."""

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
    """Kruskal-Wallis over all classes, a two-tailed t-test of each pair, and each mean and SD."""
    if not sample.columns:
        return pd.DataFrame()
    ranked = [kruskal_wallis(values, sample.labels) for values in sample.columns.values()]
    tests = pd.DataFrame(ranked, columns=["kruskal_h", "kruskal_p"])
    tests.insert(0, "feature", list(sample.columns))
    table = pd.DataFrame(sample.columns).replace([np.inf, -np.inf], np.nan)
    moments = {
        name: _moments(table[sample.labels == place].astype(float))
        for place, name in enumerate(sample.classes)
    }
    for one, other in itertools.combinations(sample.classes, 2):
        # Two groups of one same value give NaN, which is the right entry.
        with np.errstate(divide="ignore", invalid="ignore"):
            p_values = ttest_ind_from_stats(*moments[one], *moments[other]).pvalue
        tests[f"t_p_{one}_vs_{other}"] = p_values
    for name, (mean, deviation, count) in moments.items():
        tests[f"mean_{name}"], tests[f"sd_{name}"] = mean, np.where(count > 1, deviation, np.nan)
    return tests


def _moments(group: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Each column's mean, deviation and count, without its missing values."""
    return group.mean().to_numpy(), group.std().fillna(0).to_numpy(), group.count().to_numpy()
