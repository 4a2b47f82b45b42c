"""Classifiers that scikit-learn fits, but whose saved form does not depend on its version."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

import afx


class ArrayState(TypedDict):
    arrays: Any
    present: afx.Array
    """The classes that training met."""
    classes: int


@dataclass(frozen=True, kw_only=True)
class SavedAsArrays(afx.SklearnClassifier):
    """Subclasses copy what their estimator has learnt, and predict the same from the copy."""

    @abstractmethod
    def _arrays(self, estimator: Any) -> Any:
        """It may only read attributes, since those are all that an old file gives."""

    @abstractmethod
    def _probabilities(self, arrays: Any, values: afx.Array) -> afx.Array:
        """Of the classes that training met."""

    def predict(self, state: Any, table: afx.Table) -> afx.Array:
        if "estimator" in state:
            return super().predict(state, table)
        probabilities = np.zeros((len(table), state["classes"]))
        probabilities[:, state["present"]] = self._probabilities(state["arrays"], table.values)
        return probabilities

    def export(self, state: Any) -> tuple["SavedAsArrays", Any]:
        return self, self.upgrade(state) or state

    def upgrade(self, state: Any) -> ArrayState | None:
        # Someone else's subclass may fit another estimator, or expect to find it in the state.
        is_built_in = type(self).__module__.startswith(f"{__package__}.")
        if not is_built_in or "estimator" not in state:
            return None
        estimator = state["estimator"]
        last = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
        return ArrayState(
            arrays=self._arrays(estimator), present=last.classes_, classes=state["classes"]
        )


class Preparation(TypedDict):
    """What a SimpleImputer and a StandardScaler have learnt."""

    fills: afx.Array
    means: afx.Array
    deviations: afx.Array


def preparation_of(pipeline: Any) -> Preparation:
    (_, imputer), (_, scaler) = pipeline.steps[:2]
    return Preparation(
        fills=imputer.statistics_.astype(np.float32),
        means=scaler.mean_.astype(np.float32),
        deviations=scaler.scale_.astype(np.float32),
    )


def prepared(values: afx.Array, preparation: Preparation) -> afx.Array:
    """In float32 throughout, so that it rounds as scikit-learn does."""
    filled = np.where(np.isnan(values), preparation["fills"], values)
    return np.asarray((filled - preparation["means"]) / preparation["deviations"])
