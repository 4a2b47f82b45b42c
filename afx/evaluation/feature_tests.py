"""How each feature differs between classes. Descriptive: no model is chosen by it."""

import itertools
import warnings

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

from afx.data.arrays import Array
from afx.pipeline.screening import kruskal_wallis


def feature_tests(features: dict[str, Array], labels: Array, classes: list[str]) -> pd.DataFrame:
    """Kruskal-Wallis over all classes, and Student's two-tailed t-test for each pair."""
    rows = []
    for name, values in features.items():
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
