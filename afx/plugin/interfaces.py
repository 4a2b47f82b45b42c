"""The plugin kinds, but for `Dataset`, which has its own file.

A plugin is a dataclass with the methods of its kind. It need not inherit from these. What it
may state or offer besides is declared in `abilities`.
"""

from collections.abc import Sequence
from typing import Any, Protocol, TypeGuard, runtime_checkable

import numpy as np

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.batch import Batch, Columns
from afx.data.calls import Calls
from afx.data.record import Record
from afx.data.segments import Segments, Timeline
from afx.data.table import Table
from afx.data.track import Track
from afx.data.training import Training


@runtime_checkable
class Augmenter(Protocol):
    """A plugin that varies a copy of a training record."""

    def augment(self, record: Record, rng: np.random.Generator) -> Record:
        """Returns a new record with its rhythms, or the same one to leave it alone.

        The signal, if there is one, is a read-only array with NaN for gaps.
        """


@runtime_checkable
class Preprocessor(Protocol):
    """A plugin that filters or resamples a signal."""

    def process(self, signal: Array, fs: float) -> tuple[Array, float]:
        """Returns the new signal and its rate.

        The input has no gaps; long records come in parts.
        """


@runtime_checkable
class BeatDetector(Protocol):
    """A plugin that finds the beats in a signal."""

    def detect(self, signal: Array, fs: float) -> Array:
        """Returns the sample index of each beat, in ascending order."""


@runtime_checkable
class Segmenter(Protocol):
    """A plugin that cuts a record into the stretches that become the feature table's rows."""

    def segment(self, timeline: Timeline) -> Segments:
        """Returns the stretches to classify."""


@runtime_checkable
class Decomposer(Protocol):
    """A plugin that splits segments into frequency bands."""

    def decompose(self, batch: Array, fs: float) -> Sequence[Band]:
        """Returns the bands of a (segments, samples) batch, highest frequency first."""


@runtime_checkable
class FeatureExtractor(Protocol):
    """A plugin that turns segments into named numbers."""

    def extract(self, batch: Batch) -> Columns:
        """Returns the features by name, each with one value for each segment."""


@runtime_checkable
class Selector(Protocol):
    """A plugin that chooses among the numeric features, or makes fewer of them, in each fold."""

    def fit(self, training: Training) -> Any:
        """Returns the learnt state, which may hold whatever a classifier's may."""

    def transform(self, state: Any, table: Table) -> Columns:
        """Returns the columns that the classifier is to see."""


@runtime_checkable
class Resampler(Protocol):
    """A plugin that balances the classes of a training fold. It never sees a tested row."""

    def resample(self, training: Training) -> Training:
        """Returns the rows to fit on, made with `training.take` and `training.with_rows`."""


@runtime_checkable
class Classifier(Protocol):
    """A plugin that learns from a feature table, and gives each row a probability of each class.

    It keeps nothing itself: whatever `fit` returns is handed to `predict`, and saved.

    Example:
        >>> class Prior:
        ...     def fit(self, training):
        ...         return np.bincount(training.labels, minlength=len(training.classes))
        ...
        ...     def predict(self, state, table):
        ...         return np.tile(state / state.sum(), (len(table), 1))
    """

    def fit(self, training: Training) -> Any:
        """Returns the learnt state.

        It may be arrays, numbers, text, scikit-learn estimators, or lists and dicts of them.
        """

    def predict(self, state: Any, table: Table) -> Array:
        """Returns (rows, classes) probabilities, in the order of `training.classes`."""


@runtime_checkable
class Postprocessor(Protocol):
    """A plugin that turns a record's sequence of probabilities into its final labels."""

    def label(self, state: Any, track: Track) -> Calls:
        """Returns the final calls on one record.

        `state` is what `fit` returned, or None for a postprocessor that learns nothing.
        """


class ExportingClassifier(Classifier, Protocol):
    """A classifier that is saved as another, lighter one, as a network is saved as a graph."""

    def export(self, state: Any) -> tuple[Classifier, Any]:
        """Returns a registered classifier and a state that predict the same in a base install.

        One that cannot do so for this state says why with `afx.note`, and gives itself back.
        """


def exported(classifier: Classifier, state: Any) -> tuple[Classifier, Any]:
    """Converts a fitted classifier to the form in which it is saved.

    Args:
        classifier: The classifier plugin.
        state: What its `fit` returned.

    Returns:
        The classifier and state that its `export` gives, or the same two if it has no `export`.
    """
    return classifier.export(state) if _exports(classifier) else (classifier, state)


def _exports(classifier: object) -> TypeGuard[ExportingClassifier]:
    return callable(getattr(classifier, "export", None))
