"""From one record to its rows of the feature table. Nothing here learns from data."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from afx.data.arrays import Array, covered
from afx.data.batch import Batch, Columns, Trace
from afx.data.record import Record
from afx.data.segments import Segments
from afx.errors import TooShort, Unsuitable
from afx.notes import collect_notes
from afx.pipeline.branch import Branch, check_columns
from afx.pipeline.each_lead import extract_each_lead
from afx.pipeline.extracted import ExtractedRecord
from afx.pipeline.feature_buffer import FeatureBuffer
from afx.pipeline.labelling import label_segments
from afx.pipeline.recording import CHUNK_S, BeatSource, Recording
from afx.plugin.abilities import allows_missing, inner_model, needs_beats, passband_hz, reads
from afx.plugin.interfaces import BeatDetector, FeatureExtractor, Preprocessor, Segmenter
from afx.plugin.output_checks import catch_exit, checked_segments
from afx.plugin.registry import name_of

if TYPE_CHECKING:
    from afx.pipeline.learning import FittedPipeline

Share = Annotated[float, Field(ge=0, le=1)]
Traces = Sequence[Callable[[], Trace]]
"""For each lead, what gives its preprocessed signal."""

# Small enough for a transform's temporaries to stay in the processor's cache.
_BATCH_SAMPLES = 1 << 17
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Admission:
    """The limits that decide which segments enter the table."""

    min_purity: Share = 1.0
    """The share of a segment that its main rhythm must cover."""
    max_missing: Share = 0.0
    """The share of a segment's samples that may be missing."""


@dataclass(frozen=True)
class Extractor:
    """The stages that turn a record into features: preprocessing, beats, segments, branches."""

    preprocessors: tuple[Preprocessor, ...]
    beat_detector: BeatDetector
    segmenter: Segmenter
    branches: tuple[Branch, ...]
    beats: BeatSource = "auto"
    admit: Admission = Admission()
    each_lead: bool = False
    """Whether features of the signal are computed for every lead in use, or for the first."""

    @property
    def features(self) -> list[tuple[Branch, FeatureExtractor]]:
        return [(branch, feature) for branch in self.branches for feature in branch.features]

    @property
    def plugins(self) -> list[Any]:
        decomposers = [step for branch in self.branches for step in branch.decomposers]
        features = [feature for _, feature in self.features]
        return [*self.preprocessors, self.beat_detector, self.segmenter, *decomposers, *features]

    def is_for_each_lead(self, feature: FeatureExtractor) -> bool:
        """Tells whether a feature is computed per lead. A fitted model chooses its own leads."""
        return self.each_lead and reads(feature) != "beats" and not inner_model(feature)

    @property
    def reads_signal(self) -> bool:
        """Whether any feature needs more than the beats."""
        return any(reads(feature) != "beats" for _, feature in self.features)

    @property
    def inner_models(self) -> dict[int, "FittedPipeline"]:
        """The fitted models that features hold, by the feature's place in `features`."""
        held = {place: inner_model(feature) for place, (_, feature) in enumerate(self.features)}
        return {place: model for place, model in held.items() if model}

    @property
    def passband_hz(self) -> tuple[float, float]:
        stated = [passband_hz(step) for step in self.preprocessors]
        lows, highs = zip((0.0, math.inf), *stated, strict=True)
        return max(lows), min(highs)

    def open(self, record: Record, chunk_s: float = CHUNK_S) -> Recording:
        return Recording(record, self.preprocessors, self.beat_detector, self.beats, chunk_s)

    def batch(
        self, recording: Recording, branch: Branch, segments: Segments, *traces: Callable[[], Trace]
    ) -> Batch:
        decompose = partial(branch.decompose, passband_hz=self.passband_hz)
        return Batch(segments, recording, traces[0], decompose, traces[1:])

    def extract(self, recording: Recording) -> ExtractedRecord:
        record, began_s = recording.record, time.thread_time()
        with collect_notes() as notes, np.errstate(divide="ignore", invalid="ignore"):
            try:
                extracted = self._extract(recording)
            except Unsuitable as reason:
                extracted = ExtractedRecord(
                    refusal=str(reason), too_short=isinstance(reason, TooShort)
                )
        return replace(
            extracted,
            notes=[*record.warnings, *notes],
            beats_used=recording.beats_used,
            rhythms=record.rhythms,
            cost_s=time.thread_time() - began_s,
            has_signal=record.signal is not None,
        )

    def _extract(self, recording: Recording) -> ExtractedRecord:
        with catch_exit("segmenter", self.segmenter):
            cut = self.segmenter.segment(recording)
        segments = checked_segments(self.segmenter, cut, recording.duration_s)
        if not len(segments):
            raise Unsuitable("too short, or too few beats, for a single segment")
        buffer, every = FeatureBuffer(segments), np.arange(len(segments))
        # Segments without a usable label stay: what a method sees must not depend on the truth.
        labels = label_segments(segments, recording.record.rhythms, self.admit.min_purity)
        missing_s = covered(recording.gaps_s, segments.start_s, segments.end_s)
        allowed_s = self.admit.max_missing * (segments.end_s - segments.start_s) + _ROUNDING
        buffer.exclude(every[missing_s > allowed_s], "has missing samples")

        scopes = {reads(feature) for _, feature in self.features}
        if scopes != {"beats"}:
            self._fill_from_signal(recording, buffer, "segments" in scopes)
        self._fill(recording, buffer, every, "beats", [_no_trace])
        columns, owners = buffer.columns()
        kept = np.flatnonzero(buffer.kept)
        extracted = ExtractedRecord(
            segments.take(kept), labels[kept], columns, owners, buffer.exclusions()
        )
        return replace(extracted, too_short=buffer.too_short)

    def _fill_from_signal(self, recording: Recording, buffer: FeatureBuffer, batched: bool) -> None:
        for start_s, end_s in recording.chunks():
            rows = np.arange(*np.searchsorted(buffer.segments.start_s, [start_s, end_s]))
            rows = rows[buffer.kept[rows]]
            if not len(rows):
                continue
            segments = buffer.segments.take(rows)
            if segments.end_s.max() > end_s + 30:
                end_s = float(segments.end_s.max())
            buffer.exclude(rows[recording.flat(segments, start_s, end_s)], "is a flat line")
            traces = [partial(lead.trace, start_s, end_s) for lead in recording.leads]
            self._fill(recording, buffer, rows, "trace", traces)
            if batched:
                for places in _equal_lengths(traces[0]().lengths(segments)):
                    self._fill(recording, buffer, rows[places], "segments", traces)

    def _fill(
        self,
        recording: Recording,
        buffer: FeatureBuffer,
        rows: Array,
        scope: str,
        traces: Traces,
    ) -> None:
        rows = rows[buffer.kept[rows]]
        batches: dict[str, Batch] = {}
        for owner, (branch, feature) in enumerate(self.features):
            if reads(feature) != scope or not len(rows):
                continue
            if branch.name not in batches:
                batches[branch.name] = self.batch(
                    recording, branch, buffer.segments.take(rows), *traces
                )
            batch = batches[branch.name]
            try:
                if scope == "segments" and branch.decomposer:
                    failed = ~np.isfinite(batch.bands[0].coefficients[:, 0])
                    cause = next(filter(needs_beats, branch.decomposers), branch.decomposer)
                    buffer.exclude(rows[failed], f"too few beats for {name_of(cause)}")
                with catch_exit("features", feature):
                    columns = self._columns(feature, batch, recording.record)
                answer = check_columns(feature, columns, len(rows), branch.prefix)
            except Unsuitable as reason:
                buffer.exclude(rows, str(reason))
                buffer.too_short |= isinstance(reason, TooShort)
                return
            buffer.write(owner, rows, answer, allows_missing(feature))

    def _columns(self, feature: FeatureExtractor, batch: Batch, record: Record) -> Columns:
        if not self.is_for_each_lead(feature):
            return feature.extract(batch)
        # One lead is whichever a record has, so its name must not reach the columns.
        names = [str(lead.lead).replace(".", "_") for lead in record.leads]
        return extract_each_lead(feature, batch, names if record.further_leads else ["lead"])


def _equal_lengths(lengths: Array) -> Iterator[Array]:
    """Yields places in `lengths`, in groups of one length and a modest size."""
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        size = max(1, _BATCH_SAMPLES // max(1, lengths[group[0]]))
        yield from (group[first : first + size] for first in range(0, len(group), size))


def _no_trace() -> Trace:
    raise TypeError('a feature with reads = "beats" gets no signal; set reads = "trace"')
