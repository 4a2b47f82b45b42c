"""A scikit-learn estimator that a config names by its class and its arguments."""

import importlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

import afx

# A config must not be able to have just any function called. These only score or measure.
_HOMES_OF_FUNCTIONS = ("sklearn.feature_selection.", "sklearn.metrics.")


@dataclass(frozen=True, kw_only=True)
class NamedEstimator:
    """The options of a plugin that wraps any estimator."""

    target: str | type
    arguments: dict[str, Any] = field(default_factory=dict)
    """For its constructor, as in `+classifier.arguments.max_depth=3`."""

    @property
    def wrapped_classes(self) -> list[type]:
        return list(_classes_in({"target": self.target, "arguments": self.arguments}))

    def estimator(self) -> Any:
        return clone(_built({"target": self.target, "arguments": self.arguments}))


def seeded(estimator: Any, seed: int) -> Any:
    names = [name for name in estimator.get_params() if name.endswith("random_state")]
    return estimator.set_params(**dict.fromkeys(names, seed))


def _classes_in(value: Any) -> Iterator[type]:
    """The class of an estimator, and those of the estimators among its arguments."""
    if isinstance(value, Mapping) and value.keys() == {"target", "arguments"}:
        yield _definition(value["target"])
        value = list(value["arguments"].values())
    for item in value if isinstance(value, list) else ():
        yield from _classes_in(item)


def _built(value: Any) -> Any:
    """A stored config gives an inner estimator as its target and arguments too."""
    if isinstance(value, list):
        return [tuple(it) if isinstance(it, list) else it for it in map(_built, value)]
    if isinstance(value, Mapping) and value.keys() == {"function"}:
        return _function(str(value["function"]))
    if not (isinstance(value, Mapping) and value.keys() == {"target", "arguments"}):
        return value
    definition = _definition(value["target"])
    try:
        return definition(**{name: _built(it) for name, it in value["arguments"].items()})
    except TypeError as error:
        raise afx.UsageError(f"{definition.__name__} cannot be built: {error}") from None


def _imported(target: str) -> object:
    module, _, name = target.rpartition(".")
    try:
        return getattr(importlib.import_module(module), name)
    except Exception as error:  # Importing may run the user's code.
        raise afx.UsageError(f"the target {target} cannot be imported: {error!r}") from error


def _function(name: str) -> object:
    found = _imported(name) if name.startswith(("numpy.", *_HOMES_OF_FUNCTIONS)) else None
    home = f"{getattr(found, '__module__', '')}."
    if not (isinstance(found, np.ufunc) or home.startswith(_HOMES_OF_FUNCTIONS)):
        raise afx.UsageError(f"{name} is no score function of scikit-learn, nor a ufunc of NumPy")
    return found


def _definition(target: str | type) -> type:
    found = _imported(target) if isinstance(target, str) else target
    # A config names its target, and must not be able to have just any function called.
    if not (isinstance(found, type) and issubclass(found, BaseEstimator)):
        raise afx.UsageError(f"the target {target} is no subclass of scikit-learn's BaseEstimator")
    return found
