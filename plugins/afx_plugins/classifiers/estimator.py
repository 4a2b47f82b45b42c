import importlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from sklearn.base import BaseEstimator, clone

import afx


@dataclass(frozen=True, kw_only=True)
class Estimator(afx.SklearnClassifier):
    """Any scikit-learn classifier or pipeline. From Python, pass the estimator itself.

    Its `random_state` is set from the run's seed. It is saved with skops, so the saved model may
    need the same version of scikit-learn.
    """

    target: str | type = "sklearn.naive_bayes.GaussianNB"
    """Its class, with the module that it is imported from."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """For its constructor, as in `+classifier.arguments.max_depth=3`."""

    references = ("pedregosa2011",)

    @property
    def wrapped_classes(self) -> list[type]:
        return list(_classes_in({"target": self.target, "arguments": self.arguments}))

    def estimator(self) -> Any:
        return clone(_built({"target": self.target, "arguments": self.arguments}))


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
    if not (isinstance(value, Mapping) and value.keys() == {"target", "arguments"}):
        return value
    definition = _definition(value["target"])
    try:
        return definition(**{name: _built(it) for name, it in value["arguments"].items()})
    except TypeError as error:
        raise afx.UsageError(f"{definition.__name__} cannot be built: {error}") from None


def _definition(target: str | type) -> type:
    found: object = target
    if isinstance(target, str):
        module, _, name = target.rpartition(".")
        try:
            found = getattr(importlib.import_module(module), name)
        except Exception as error:  # Importing may run the user's code.
            raise afx.UsageError(f"the target {target} cannot be imported: {error!r}") from error
    # A config names its target, and must not be able to have just any function called.
    if not (isinstance(found, type) and issubclass(found, BaseEstimator)):
        raise afx.UsageError(f"the target {target} is no subclass of scikit-learn's BaseEstimator")
    return found
