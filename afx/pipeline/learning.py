"""Everything that learns from data, fitted on one training fold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.leads import with_leads
from afx.data.people import People
from afx.data.record import Record
from afx.data.segments import Segments
from afx.data.table import Table, require_same_names
from afx.data.track import Track
from afx.data.training import Training
from afx.errors import AfxError, Unsuitable
from afx.networks.exported import ExportedNetwork
from afx.networks.graph import NO_EMBEDDING
from afx.pipeline.branch import check_columns
from afx.pipeline.each_lead import PerLeadLearner
from afx.pipeline.extracted import ExtractedRecord
from afx.pipeline.extractor import Extractor
from afx.pipeline.ranges import TrainingRanges
from afx.pipeline.recording import CHUNK_S, Recording
from afx.pipeline.saving.skops_files import blame_version
from afx.pipeline.selection import (
    apply_selector,
    drop_features,
    fit_selector,
    resampled,
    significant_features,
)
from afx.plugin.abilities import LearningFeature, is_learning, pretraining, with_inner_plugins
from afx.plugin.interfaces import Classifier, Postprocessor, Resampler, Selector
from afx.plugin.output_checks import catch_exit, checked_calls, checked_probabilities

# Far below what float32 can tell from 1. It keeps odds finite.
_CERTAIN = 1e-12


@dataclass(frozen=True)
class Pipeline:
    """An unfitted method: feature extraction and selection, a classifier, a postprocessor."""

    extractor: Extractor
    classifier: Classifier
    screening_alpha: float | None = None
    postprocessor: Postprocessor | None = None
    dropped: tuple[str, ...] = ()
    """Patterns for the feature columns that the classifier is not to see."""
    selector: Selector | None = None
    resampler: Resampler | None = None

    @property
    def plugins(self) -> list[Any]:
        """Every plugin of the pipeline, with the plugins that they are made of."""
        last = filter(None, [self.selector, self.resampler, self.classifier, self.postprocessor])
        return with_inner_plugins([*self.extractor.plugins, *last])

    @property
    def earlier_trainings(self) -> list[tuple[str, People | None]]:
        """Each part that comes fitted, with whom it was trained on, if that is known."""
        found = [
            ("the model among the features", model.known_people)
            for model in self.extractor.inner_models.values()
        ]
        starts = filter(None, map(pretraining, with_inner_plugins([self.classifier])))
        return [*found, *(("the network that it started from", it.people) for it in starts)]

    def learner(self, feature: LearningFeature) -> LearningFeature | PerLeadLearner:
        return PerLeadLearner(feature) if self.extractor.is_for_each_lead(feature) else feature

    def fit(self, training: Training, owners: dict[str, int]) -> "FittedPipeline":
        """Fits the learning features, the selection and the classifier on one training set.

        `owners` gives, for each column, the place of its extractor in `extractor.features`.
        """
        feature_states = {}
        for owner, (branch, feature) in enumerate(self.extractor.features):
            if is_learning(feature):
                own = training.table.select(_columns_of(owners, owner), branch.prefix)
                with catch_exit("features", feature):
                    state = self.learner(feature).fit(replace(training, table=own, validation=None))
                feature_states[owner] = state
        fitted = FittedPipeline(self, training.classes, owners, feature_states)
        training = replace(training, table=fitted.features(training.table))
        if (screened := self._screened(training)) is not None:
            fitted = replace(fitted, screened=screened)
            training = replace(training, table=training.table.select(screened))
        if self.selector:
            state, names = fit_selector(self.selector, training)
            fitted = replace(fitted, selector_state=state, selected=names)
            selected = apply_selector(self.selector, state, names, training.table)
            training = replace(training, table=selected)
        if (validation := training.validation) is not None:
            validation = replace(validation, table=fitted.features(validation.table))
            training = replace(training, validation=validation)
        if self.resampler:
            training = resampled(self.resampler, training)
        with catch_exit("classifier", self.classifier):
            return replace(fitted, state=self.classifier.fit(training))

    def _screened(self, training: Training) -> list[str] | None:
        """The columns that are left after dropping and screening; None if neither is asked for."""
        kept = drop_features(training.table, self.dropped) if self.dropped else None
        if self.screening_alpha is None:
            return kept
        table = training.table.select(kept) if kept else training.table
        passed = significant_features(replace(training, table=table), self.screening_alpha)
        return [*passed, *table.sequences]


@dataclass(frozen=True)
class Provenance:
    """The task that a model was trained for, and the people that it was trained on."""

    task: str
    classes: dict[str, tuple[str, ...]]
    """Each class, with the labels that counted as it."""
    people: People
    is_complete: bool = True
    """False if it started from a model whose own training subjects are unknown."""


@dataclass(frozen=True, eq=False)
class FittedPipeline:
    """A model: a pipeline with all that it has learnt. `afx.detect(..., model=)` takes one."""

    pipeline: Pipeline
    classes: tuple[str, ...]
    owners: dict[str, int]
    feature_states: dict[int, Any]
    screened: list[str] | None = None
    state: Any = None
    postprocessor_state: Any = None
    threshold: float | None = None
    """The classifier's probability from which AF is called. By default, where it is likeliest."""
    leads: tuple[str, ...] = ()
    """Those that it reads together, in order. None for a model that reads any one lead."""
    provenance: Provenance | None = None
    """None for a model of format version 1."""
    digest: str | None = None
    """Of the file that it was loaded from."""
    other_sklearn: str | None = None
    """The scikit-learn that saved its estimators, where another is installed."""
    selector_state: Any = None
    selected: list[str] | None = None
    """The columns that the selector gives. None without one."""
    ranges: TrainingRanges | None = None
    """The rates, amplitudes and feature values of its training data. None before version 4."""

    @property
    def reads_signal(self) -> bool:
        return self.pipeline.extractor.reads_signal

    @property
    def known_people(self) -> People | None:
        """The people that the model was trained on, or None unless all of them are known."""
        known = self.provenance
        return known.people if known and known.is_complete else None

    @property
    def chosen_features(self) -> list[str]:
        """The columns that the selector gives or, without one, that passed `screening.alpha`."""
        return self.selected or (self.pipeline.screening_alpha and self.screened) or []

    def track_of(self, record: Record) -> Track:
        """The classifier's probabilities for a record's segments, before any postprocessor."""
        return self.track_from(self.pipeline.extractor.extract(self.open(record)))

    def embedding_of(self, record: Record) -> tuple[Segments, Array]:
        """A record's segments, and for each what enters the last layer of a saved network."""
        classifier = self.pipeline.classifier
        if not isinstance(classifier, ExportedNetwork):
            raise AfxError(NO_EMBEDDING)
        extracted = self.pipeline.extractor.extract(self.open(record))
        if not len(extracted.segments):
            raise Unsuitable("the fitted model can judge none of it")
        table = self.features(extracted.table)
        return extracted.segments, classifier.embed(self.state, table)

    def open(self, record: Record, chunk_s: float = CHUNK_S) -> Recording:
        """Prepares a record for the model.

        It has the model's leads and whatever beats can be had, and no annotated rhythms.
        """
        record = with_leads(record, self.leads) if self.leads else record.leads[0]
        recording = self.pipeline.extractor.open(replace(record, rhythms=()), chunk_s)
        if record.signal is None:
            recording.beat_source = "annotated"
        elif record.beats_s is None:
            # A model that learnt from annotated beats meets a file that has none.
            recording.beat_source = "detected"
        return recording

    def track_from(self, extracted: ExtractedRecord) -> Track:
        probabilities = np.empty((0, len(self.classes)), dtype=np.float32)
        if len(extracted.segments):
            require_same_names(list(self.owners), list(extracted.columns))
            probabilities = self.predict(extracted.table)
        return Track(extracted.segments, probabilities, self.classes)

    def also_trained_on(self, people: People) -> "FittedPipeline":
        if self.provenance is None:
            return self
        return replace(
            self, provenance=replace(self.provenance, people=self.provenance.people | people)
        )

    def features(self, table: Table, screen: bool = True) -> Table:
        """The table as the classifier sees it or, without `screen`, before any selection."""
        if self.feature_states:
            plain = [name for name, by in self.owners.items() if by not in self.feature_states]
            table = table.rebuilt(self._transform).with_sequences_of(table.select(plain))
        if screen and self.screened is not None:
            table = table.select(self.screened)
        if screen and self.pipeline.selector and self.selected:
            with blame_version(self.other_sklearn):
                return apply_selector(
                    self.pipeline.selector, self.selector_state, self.selected, table
                )
        return table

    def _transform(self, block: Table) -> dict[str, Any]:
        plain = [name for name, by in self.owners.items() if by not in self.feature_states]
        columns = {name: block.column(name) for name in block.select(plain).names}
        for owner, state in self.feature_states.items():
            branch, feature = self.pipeline.extractor.features[owner]
            own = block.select(_columns_of(self.owners, owner), branch.prefix)
            assert is_learning(feature)
            with blame_version(self.other_sklearn), catch_exit("features", feature):
                made = self.pipeline.learner(feature).transform(state, own)
            answer = check_columns(feature, made, len(block), branch.prefix)
            columns.update(zip(answer.names, answer.numbers, strict=True))
        return columns

    def predict(self, table: Table) -> Array:
        """Returns the classifier's (rows, classes) probabilities, as float32."""
        classifier = self.pipeline.classifier
        parts = [np.empty((0, len(self.classes)), dtype=np.float32)]
        for block in table.blocks():
            with blame_version(self.other_sklearn), catch_exit("classifier", classifier):
                part = classifier.predict(self.state, self.features(block))
            parts.append(checked_probabilities(classifier, part, (len(block), len(self.classes))))
        return np.concatenate(parts)

    def called(self, probabilities: Array) -> Calls:
        """Turns probabilities into calls without a postprocessor, by the threshold if any."""
        if self.threshold is None:
            return Calls.likeliest(probabilities)
        af, others = self.classes.index("af"), np.array(probabilities)
        others[:, af] = -1
        is_af = probabilities[:, af].astype(float) >= self.threshold
        return Calls(probabilities, np.where(is_af, af, others.argmax(axis=1)).astype(np.int8))

    def label(self, track: Track) -> Calls:
        """The final calls on one record, from the probabilities that `predict` gave it."""
        postprocessor = self.pipeline.postprocessor
        if postprocessor is None or not len(track):
            return self.called(track.probabilities)
        if self.threshold is not None:
            track = replace(
                track, probabilities=_centre_odds(track.probabilities, track.af, self.threshold)
            )
        with blame_version(self.other_sklearn), catch_exit("postprocessor", postprocessor):
            calls = postprocessor.label(self.postprocessor_state, track)
        return checked_calls(postprocessor, calls, track)


def _centre_odds(probabilities: Array, af: int, threshold: float) -> Array:
    """Scales the odds of AF to put the threshold at a half, as a postprocessor expects."""
    threshold = min(max(threshold, _CERTAIN), 1 - _CERTAIN)
    scaled = probabilities.astype(float) + _CERTAIN
    scaled[:, af] *= (1 - threshold) / threshold
    return np.asarray(scaled / scaled.sum(axis=1, keepdims=True), np.float32)


def _columns_of(owners: dict[str, int], owner: int) -> list[str]:
    return [name for name, by in owners.items() if by == owner]
