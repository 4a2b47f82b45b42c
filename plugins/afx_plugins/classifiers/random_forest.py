from dataclasses import dataclass
from typing import Any

from pydantic import PositiveInt
from sklearn.ensemble import RandomForestClassifier

import afx
from afx_plugins.classifiers.forest_arrays import Forest, forest_of, mean_shares
from afx_plugins.classifiers.saved_as_arrays import SavedAsArrays


@dataclass(frozen=True)
class RandomForest(SavedAsArrays):
    """Random forest (Breiman 2001). The 100 trees are assumed for Kumar et al. (2018)."""

    trees: PositiveInt = 100
    max_depth: PositiveInt | None = None
    min_leaf: PositiveInt = 1
    balanced: bool = False
    """Weigh the classes equally."""

    references = ("breiman2001", "pedregosa2011")

    def estimator(self) -> RandomForestClassifier:
        return RandomForestClassifier(
            self.trees,
            max_depth=self.max_depth,
            min_samples_leaf=self.min_leaf,
            class_weight="balanced" if self.balanced else None,
        )

    def _arrays(self, estimator: Any) -> Forest:
        return forest_of(estimator.estimators_)

    def _probabilities(self, arrays: Forest, values: afx.Array) -> afx.Array:
        return mean_shares(arrays, values)
