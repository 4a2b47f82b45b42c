from dataclasses import dataclass
from typing import Any

from pydantic import PositiveInt
from sklearn.tree import DecisionTreeClassifier

import afx
from afx_plugins.classifiers.forest_arrays import Forest, forest_of, mean_shares
from afx_plugins.classifiers.saved_as_arrays import SavedAsArrays


@dataclass(frozen=True)
class DecisionTree(SavedAsArrays):
    """An unpruned decision tree that splits by information gain."""

    max_depth: PositiveInt | None = None
    min_leaf: PositiveInt = 2

    references = ("pedregosa2011",)

    def estimator(self) -> DecisionTreeClassifier:
        return DecisionTreeClassifier(
            criterion="entropy", max_depth=self.max_depth, min_samples_leaf=self.min_leaf
        )

    def _arrays(self, estimator: Any) -> Forest:
        return forest_of([estimator])

    def _probabilities(self, arrays: Forest, values: afx.Array) -> afx.Array:
        return mean_shares(arrays, values)
