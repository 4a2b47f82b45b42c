"""What a plugin may state or offer beyond the methods of its kind.

A plugin states an ability as a class attribute or a property, under the name of the function that
reads it here. Each function gives the default for a plugin that says nothing. They look names up
directly, since `isinstance` on a protocol is slow and overlooks attributes that are delegated.
"""

import math
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, TypeGuard, get_args

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.batch import Columns
from afx.data.physionet import PhysioNetProject
from afx.data.table import Table
from afx.data.track import Track
from afx.data.training import Training
from afx.data.weights import Weights
from afx.errors import AfxError
from afx.plugin.interfaces import BeatDetector, Decomposer, FeatureExtractor, Postprocessor
from afx.plugin.registry import name_of

Scope = Literal["segments", "trace", "beats"]
_SCOPES = get_args(Scope)


class DelineatingDetector(BeatDetector, Protocol):
    """A beat detector that finds other waves too, for `afx plot`."""

    def wave_points(self, signal: Array, fs: float) -> Mapping[str, Array]:
        """Sample indices, by the name of the wave."""


class InvertibleDecomposer(Decomposer, Protocol):
    """A decomposer with an inverse, which `afx check` tries."""

    def reconstruct(self, bands: Sequence[Band], samples: int) -> Array:
        """The (segments, samples) that gave these bands."""


class LearningFeature(FeatureExtractor, Protocol):
    """A feature that learns. Both methods run inside each fold, on its own extracted columns."""

    def fit(self, training: Training) -> Any:
        """The learnt state, which may hold whatever a classifier's may."""

    def transform(self, state: Any, table: Table) -> Columns:
        """The columns that take the place of the extracted ones."""


class LearningPostprocessor(Postprocessor, Protocol):
    """A postprocessor that learns, inside each fold."""

    def fit(self, tracks: Sequence[Track]) -> Any:
        """Its state, from labelled records of training subjects whom the classifier did not see."""


class UpgradingPlugin(Protocol):
    """A plugin that once saved scikit-learn estimators, and now saves what they had learnt."""

    def upgrade(self, state: Any) -> Any:
        """Today's state from a saved one, or None to have that loaded as it is.

        Each estimator in `state` is a bare object with the attributes that were saved.
        """


class ReaderOfSeveralFiles(Protocol):
    """A reader whose recordings lie in several files, such as a header and its signal."""

    def companions(self, source: Any) -> Sequence[Path]:
        """The other files that reading an `afx.Source` may open. They are no recordings."""


def delineates(detector: object) -> TypeGuard[DelineatingDetector]:
    return hasattr(detector, "wave_points")


def is_invertible(decomposer: object) -> TypeGuard[InvertibleDecomposer]:
    return hasattr(decomposer, "reconstruct")


def is_learning(feature: object) -> TypeGuard[LearningFeature]:
    if not hasattr(feature, "fit"):
        return False
    if not hasattr(feature, "transform"):
        raise AfxError(f"'{name_of(feature)}' has `fit`, so it needs `transform(state, table)` too")
    return True


def is_learning_postprocessor(postprocessor: object) -> TypeGuard[LearningPostprocessor]:
    return hasattr(postprocessor, "fit")


def upgrades(plugin: object) -> TypeGuard[UpgradingPlugin]:
    return hasattr(plugin, "upgrade")


def has_companions(reader: object) -> TypeGuard[ReaderOfSeveralFiles]:
    return hasattr(reader, "companions")


def priority(reader: object) -> int:
    """A reader's rank: the higher is asked first. Readers of general containers have -10."""
    return getattr(reader, "priority", 0)


def inner_plugins(plugin: object) -> Sequence[object]:
    """The plugins that one made of others has created, so that their code counts as its own."""
    return getattr(plugin, "inner_plugins", ())


def with_inner_plugins(plugins: Iterable[object]) -> list[Any]:
    """These plugins, and all that they are made of."""
    found = list(plugins)
    for plugin in found:
        found.extend(inner_plugins(plugin))
    return found


def wrapped_classes(plugin: object) -> Collection[type]:
    """The classes that a plugin imports by a name in its options, so that their code counts too."""
    return getattr(plugin, "wrapped_classes", ())


def inner_model(feature: object) -> Any:
    """The `FittedPipeline` that a feature asks, if any. Make it a `cached_property`.

    It is saved with the pipeline, and set again when that is loaded. Its training subjects count as
    the pipeline's own.
    """
    return getattr(feature, "inner_model", None)


def data_files(plugin: object) -> Collection[str | Path] | None:
    """The files and folders that a plugin reads, outside its package and its options.

    A change to any of them renews the cache. Relative paths start at the plugin's own folder. A
    plugin in a lone module is cached only if it, or the module, declares this, be it as `()`.
    """
    module = sys.modules.get(plugin.__module__)
    declared = getattr(plugin, "data_files", getattr(module, "data_files", None))
    return [declared] if isinstance(declared, str | Path) else declared


def physionet(dataset: object) -> PhysioNetProject | None:
    """What `afx fetch` downloads. It is read from the class, so it cannot be a property."""
    project: PhysioNetProject | None = getattr(dataset, "physionet", None)
    return project


def lacks_root(dataset: object) -> bool:
    """Whether a dataset has the option `root` and leaves it unset, so that another may set it."""
    return getattr(dataset, "root", "") is None


def varies_leads_apart(augmenter: object) -> bool:
    """Whether each lead of a record gets random numbers of its own, as suits noise.

    By default all get the same, so that they are cut and stretched alike.
    """
    return getattr(augmenter, "varies_leads_apart", False)


def cuts_strips(segmenter: object) -> bool:
    """Whether it cuts strips only to find episodes in them. One with one label is scored whole."""
    return getattr(segmenter, "cuts_strips", False)


def passband_hz(preprocessor: object) -> tuple[float, float]:
    """The (low, high) frequencies that a preprocessor lets through. By default, all."""
    low_hz, high_hz = getattr(preprocessor, "passband_hz", (0.0, math.inf))
    return low_hz, high_hz


def trained_on(detector: object) -> Collection[str]:
    """The subjects that a beat detector came trained on, as `<dataset>/<subject>`."""
    return getattr(detector, "trained_on", ())


def needs_beats(decomposer: object) -> bool:
    """Whether `decompose` is also given `beats`: an array of sample indices for each segment.

    A segment with too few beats to work on comes back as a row of NaN, and is excluded.
    """
    return getattr(decomposer, "needs_beats", False)


def reads(feature: object) -> Scope:
    """What a feature looks at.

    "segments", the default, is the `signal` and `bands` of equal-length segments. "trace" is the
    continuous signal round segments of any length. "beats" is no signal at all.
    """
    scope: Scope = getattr(feature, "reads", "segments")
    if scope not in _SCOPES:
        # Otherwise the feature would never be called, and its columns would silently be absent.
        raise AfxError(
            f"'{name_of(feature)}' has reads = {scope!r}; "
            '`reads` must be "segments", "trace" or "beats"'
        )
    return scope


def frequencies_hz(feature: object) -> Array | None:
    """For a feature whose one sequence is an image, each channel's frequency, for `afx plot`."""
    return getattr(feature, "frequencies_hz", None)


def allows_missing(feature: object) -> bool:
    """Whether a NaN of this feature goes on to the classifier. By default it excludes a segment."""
    return getattr(feature, "allows_missing", False)


def pretraining(classifier: object) -> Weights | None:
    """The weights that a network starts from, with whom they were trained on."""
    return getattr(classifier, "pretraining", None)


def is_network(plugin: object) -> bool:
    """Tells whether a plugin trains a neural network."""
    return hasattr(plugin, "network_weights")


def network_weights(classifier: object, state: Any) -> dict[str, Array] | None:
    """A network's torch weights in a fitted state, which a run stores for fine-tuning."""
    give = getattr(classifier, "network_weights", None)
    return give(state) if give else None


def learns(classifier: object) -> bool:
    """Whether a classifier learns. A fixed rule's training part need not hold every class."""
    return getattr(classifier, "learns", True)


def thread_safe(learner: object) -> bool:
    """Whether a plugin that is fitted in each fold may work on several folds at once in threads.

    It must then touch no global state, such as a shared random generator. It pays only if most of
    a fit releases the GIL.
    """
    return getattr(learner, "thread_safe", False)


def trusted_types(plugin: object) -> Collection[str]:
    """The full names of classes, beside scikit-learn's, that its saved estimators may hold."""
    return getattr(plugin, "trusted_types", ())


def references(plugin: object) -> Collection[str]:
    """What a paper that uses it should cite: BibTeX entries, or keys of a `references.bib`.

    That file lies in afx's config folder, or in that of a package in the group `afx.configs`.
    """
    declared = getattr(plugin, "references", ())
    return [declared] if isinstance(declared, str) else declared
