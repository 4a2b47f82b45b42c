"""How each feature differs between classes. Descriptive: no model is chosen by it."""

import itertools
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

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
        for i, j in itertools.combinations(range(len(classes)), 2):
            with warnings.catch_warnings():
                # Constant or tiny groups give NaN, which is the right entry.
                warnings.simplefilter("ignore")
                test = ttest_ind(groups[i].astype(float), groups[j].astype(float))
            row[f"t_p_{classes[i]}_vs_{classes[j]}"] = float(test.pvalue)
        rows.append(row)
    return pd.DataFrame(rows)
