from dataclasses import dataclass

from pydantic import PositiveInt
from sklearn.ensemble import RandomForestClassifier

import afx


@dataclass(frozen=True)
class RandomForest(afx.SklearnClassifier):
    """Random forest (Breiman 2001). The 100 trees are assumed for Kumar et al. (2018)."""

    trees: PositiveInt = 100
    max_depth: PositiveInt | None = None
    min_leaf: PositiveInt = 1
    balanced: bool = False
    """Weigh the classes equally."""

    def estimator(self) -> RandomForestClassifier:
        return RandomForestClassifier(
            self.trees,
            max_depth=self.max_depth,
            min_samples_leaf=self.min_leaf,
            class_weight="balanced" if self.balanced else None,
        )
