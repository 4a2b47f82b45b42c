from dataclasses import dataclass
from typing import TypedDict

from pydantic import PositiveInt

import afx
from afx_plugins.scaling import Scaling, fit_scaling, standardised


class Projection(TypedDict):
    scaling: Scaling
    axes: afx.Array
    """(components, features)"""


@dataclass(frozen=True)
class Pca:
    """Replaces the features by their first principal components: `pc1`, `pc2` and so on.

    The features are standardised first, and a missing value counts as the mean.
    """

    keep: PositiveInt = 10
    """How many components to keep."""
    max_rows: PositiveInt | None = 50_000
    """Fit on a seeded sample of this many rows."""

    references = ("pedregosa2011",)
    thread_safe = True

    def fit(self, training: afx.Training) -> Projection:
        from sklearn.decomposition import PCA

        values = training.sample(self.max_rows).table.values
        scaling, count = fit_scaling(values), min(self.keep, *values.shape)
        if count < self.keep:
            afx.note(f"selector.keep={self.keep} keeps all {count} components that there are")
        fitted = PCA(count, random_state=training.seed).fit(standardised(values, scaling))
        return Projection(scaling=scaling, axes=fitted.components_)

    def transform(self, state: Projection, table: afx.Table) -> afx.Columns:
        components = state["axes"] @ standardised(table.values, state["scaling"]).T
        return {f"pc{number}": values for number, values in enumerate(components, 1)}
