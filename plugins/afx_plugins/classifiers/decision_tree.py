from dataclasses import dataclass

from pydantic import PositiveInt
from sklearn.tree import DecisionTreeClassifier

import afx


@dataclass(frozen=True)
class DecisionTree(afx.SklearnClassifier):
    """An unpruned decision tree that splits by information gain."""

    max_depth: PositiveInt | None = None
    min_leaf: PositiveInt = 2

    def estimator(self) -> DecisionTreeClassifier:
        return DecisionTreeClassifier(
            criterion="entropy", max_depth=self.max_depth, min_samples_leaf=self.min_leaf
        )
