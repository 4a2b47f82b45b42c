from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import issparse

import afx
from afx_plugins.estimators import NamedEstimator, seeded


@dataclass(frozen=True, kw_only=True)
class Estimator(NamedEstimator):
    """Any scikit-learn transformer or pipeline. From Python, pass the transformer itself.

    It gets the features unscaled, and its `random_state` is set from the run's seed. It is saved
    with skops, so the saved model may need the same version of scikit-learn.
    """

    target: str | type = "sklearn.feature_selection.SelectKBest"
    """Its class, with the module that it is imported from."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """For its constructor, as in `+selector.arguments.k=5`. Give one of scikit-learn's score
    functions as `{function: sklearn.feature_selection.chi2}`."""

    references = ("pedregosa2011",)

    def fit(self, training: afx.Training) -> Any:
        transformer = seeded(self.estimator(), training.seed)
        if not hasattr(transformer, "transform"):
            raise afx.UsageError(f"{type(transformer).__name__} has no `transform` for new rows")
        return transformer.fit(training.table.values, training.labels)

    def transform(self, state: Any, table: afx.Table) -> afx.Columns:
        values = state.transform(table.values)
        columns = np.asarray(values.toarray() if issparse(values) else values).T
        try:
            names = state.get_feature_names_out(np.array(table.names, dtype=object))
        except AttributeError:  # Not every transformer names its columns.
            names = [f"column{number}" for number in range(1, len(columns) + 1)]
        return dict(zip(map(str, names), columns, strict=True))
