"""Everything that learns from data, fitted on one training fold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.people import People
from afx.data.table import Table, TableBuilder
from afx.data.track import Track
from afx.data.training import Training
from afx.errors import AfxError
from afx.pipeline.branch import checked
from afx.pipeline.extractor import Extractor
from afx.pipeline.screening import significant_features
from afx.pipeline.skops_files import blaming_version
from afx.plugin.abilities import is_learning, with_inner_plugins
from afx.plugin.interfaces import Classifier, Postprocessor
from afx.plugin.registry import name_of


@dataclass(frozen=True)
class Pipeline:
    extractor: Extractor
    classifier: Classifier
    screening_alpha: float | None = None
    postprocessor: Postprocessor | None = None

    @property
    def plugins(self) -> list[Any]:
        """All of them, with those that they are made of."""
        last = filter(None, [self.classifier, self.postprocessor])
        return with_inner_plugins([*self.extractor.plugins, *last])

    def fit(self, training: Training, owners: dict[str, int]) -> "FittedPipeline":
        """`owners` gives, for each column, the place of its extractor in `extractor.features`."""
        feature_states = {}
        for owner, (branch, feature) in enumerate(self.extractor.features):
            if is_learning(feature):
                own = training.table.select(_owned(owners, owner), branch.prefix)
                feature_states[owner] = feature.fit(replace(training, table=own, validation=None))
        fitted = FittedPipeline(self, training.classes, owners, feature_states)
        training = replace(training, table=fitted.features(training.table))
        if self.screening_alpha is not None:
            kept = [
                *significant_features(training, self.screening_alpha),
                *training.table.sequences,
            ]
            fitted = replace(fitted, screened=kept)
            training = replace(training, table=training.table.select(kept))
        if (validation := training.validation) is not None:
            validation = replace(validation, table=fitted.features(validation.table))
            training = replace(training, validation=validation)
        return replace(fitted, state=self.classifier.fit(training))


@dataclass(frozen=True)
class Provenance:
    """What a model was trained for, and on whom."""

    task: str
    classes: dict[str, tuple[str, ...]]
    """Each class, with the labels that counted as it."""
    people: People


@dataclass(frozen=True, eq=False)
class FittedPipeline:
    pipeline: Pipeline
    classes: tuple[str, ...]
    owners: dict[str, int]
    feature_states: dict[int, Any]
    screened: list[str] | None = None
    state: Any = None
    postprocessor_state: Any = None
    provenance: Provenance | None = None
    """None for a model of format version 1."""
    digest: str | None = None
    """Of the file that it was loaded from."""
    other_sklearn: str | None = None
    """The scikit-learn that saved its estimators, where another is installed."""

    def features(self, table: Table, screen: bool = True) -> Table:
        """The table as the classifier sees it: fitted features worked out, screened ones gone."""
        if self.feature_states:
            plain = [name for name, by in self.owners.items() if by not in self.feature_states]
            builder = TableBuilder()
            for block in table.blocks():
                columns = {name: block.column(name) for name in block.select(plain).names}
                builder.append(columns | self._transformed(block))
            table = builder.build().with_sequences_of(table.select(plain))
        return table.select(self.screened) if screen and self.screened is not None else table

    def _transformed(self, block: Table) -> dict[str, Any]:
        columns: dict[str, Array] = {}
        for owner, state in self.feature_states.items():
            branch, feature = self.pipeline.extractor.features[owner]
            own = block.select(_owned(self.owners, owner), branch.prefix)
            assert is_learning(feature)
            with blaming_version(self.other_sklearn):
                made = feature.transform(state, own)
            answer = checked(feature, made, len(block), branch.prefix)
            columns.update(zip(answer.names, answer.numbers, strict=True))
        return columns

    def predict(self, table: Table) -> Array:
        """(rows, classes) probabilities, float32."""
        classifier = self.pipeline.classifier
        parts = [np.empty((0, len(self.classes)), dtype=np.float32)]
        for block in table.blocks():
            with blaming_version(self.other_sklearn):
                part = np.asarray(classifier.predict(self.state, self.features(block)), np.float32)
            if part.shape != (len(block), len(self.classes)) or not np.isfinite(part).all():
                raise AfxError(
                    f"the classifier '{name_of(classifier)}' must give finite probabilities of "
                    f"shape {(len(block), len(self.classes))}; it gave shape {part.shape} with "
                    f"{(~np.isfinite(part)).sum()} NaN or infinite values"
                )
            parts.append(part)
        return np.concatenate(parts)

    def label(self, track: Track) -> Calls:
        """The final calls on one record, from the probabilities that `predict` gave it."""
        postprocessor = self.pipeline.postprocessor
        if postprocessor is None or not len(track):
            return Calls.likeliest(track.probabilities)
        with blaming_version(self.other_sklearn):
            calls = postprocessor.label(self.postprocessor_state, track)
        return checked_calls(postprocessor, calls, track)


def checked_calls(postprocessor: Postprocessor, calls: Calls, track: Track) -> Calls:
    if not (
        isinstance(calls, Calls)
        and np.shape(calls.probabilities) == track.probabilities.shape
        and np.isfinite(calls.probabilities).all()
        and np.shape(calls.labels) == (len(track),)
        and set(np.asarray(calls.labels).tolist()) <= set(range(len(track.classes)))
    ):
        raise AfxError(
            f"the postprocessor '{name_of(postprocessor)}' must return afx.Calls with finite "
            f"probabilities of shape {track.probabilities.shape}, and for each segment a label "
            "that is a place in `track.classes`"
        )
    probabilities, labels = np.asarray(calls.probabilities, np.float32), np.asarray(calls.labels)
    return replace(calls, probabilities=probabilities, labels=labels.astype(np.int8))


def _owned(owners: dict[str, int], owner: int) -> list[str]:
    return [name for name, by in owners.items() if by == owner]
