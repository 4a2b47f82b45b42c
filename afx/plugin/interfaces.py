"""Six of the seven plugin kinds; `Dataset` has its own file.

A plugin is a dataclass with the methods of its kind. It need not inherit from these.
"""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.batch import Batch, Columns
from afx.data.segments import Segments, Timeline
from afx.data.table import Table
from afx.data.training import Training


@runtime_checkable
class Preprocessor(Protocol):
    """Filters or resamples. May state `passband_hz`, a (low, high) pair."""

    def process(self, signal: Array, fs: float) -> tuple[Array, float]:
        """The new signal and its rate. The input has no gaps; long records come in parts."""


@runtime_checkable
class BeatDetector(Protocol):
    """Finds beats. May offer `wave_points(signal, fs)`: sample indices by name, to be plotted.

    One that came trained lists its subjects in `trained_on`, as `<dataset>/<subject>`.
    """

    def detect(self, signal: Array, fs: float) -> Array:
        """Sample indices, ascending."""


@runtime_checkable
class Segmenter(Protocol):
    def segment(self, timeline: Timeline) -> Segments:
        """The stretches to classify."""


@runtime_checkable
class Decomposer(Protocol):
    """Splits segments into bands.

    May offer the inverse, `reconstruct(bands, samples)`. With `needs_beats = True`, `decompose`
    is also given `beats`: an array of sample indices for each segment. A segment with too few
    beats to work on comes back as a row of NaN, and is excluded.
    """

    def decompose(self, batch: Array, fs: float) -> Sequence[Band]:
        """The bands of (segments, samples), highest frequency first."""


@runtime_checkable
class FeatureExtractor(Protocol):
    """Turns segments into named numbers.

    The class attribute `reads` says what it looks at: "segments" (the default: `signal` and
    `bands` of equal-length segments), "trace" (the continuous signal round segments of any
    length) or "beats" (no signal at all). A segment with a NaN feature is excluded, unless the
    class sets `allows_missing = True`.

    A feature that learns adds `fit(training) -> state` and `transform(state, table) -> columns`.
    Both see only its own extracted columns, and are run inside each fold.
    """

    def extract(self, batch: Batch) -> Columns:
        """One value for each segment, by name."""


@runtime_checkable
class Classifier(Protocol):
    def fit(self, training: Training) -> Any:
        """The learnt state: arrays, numbers, text, scikit-learn estimators, or lists and dicts."""

    def predict(self, state: Any, table: Table) -> Array:
        """(rows, classes) probabilities, in the order of `training.classes`."""
