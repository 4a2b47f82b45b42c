"""From one record to its rows of the feature table. Nothing here learns from data."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from afx.data.arrays import Array, covered
from afx.data.batch import Batch, Trace
from afx.data.record import Record
from afx.data.segments import Segments
from afx.errors import TooShort, Unsuitable
from afx.notes import collect_notes
from afx.pipeline.branch import Branch, checked
from afx.pipeline.extracted import Extracted
from afx.pipeline.labelling import label_segments
from afx.pipeline.recording import CHUNK_S, BeatSource, Recording
from afx.pipeline.sheet import Sheet
from afx.plugin.abilities import allows_missing, passband_hz, reads
from afx.plugin.interfaces import BeatDetector, FeatureExtractor, Preprocessor, Segmenter
from afx.plugin.registry import name_of

Share = Annotated[float, Field(ge=0, le=1)]

# Small enough for a transform's temporaries to stay in the processor's cache.
_BATCH_SAMPLES = 1 << 17
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Admission:
    """Which segments enter the table."""

    min_purity: Share = 1.0
    """The share of a segment that its main rhythm must cover."""
    max_missing: Share = 0.0
    """The share of a segment's samples that may be missing."""


@dataclass(frozen=True)
class Extractor:
    preprocessors: tuple[Preprocessor, ...]
    beat_detector: BeatDetector
    segmenter: Segmenter
    branches: tuple[Branch, ...]
    beats: BeatSource = "auto"
    admit: Admission = Admission()

    @property
    def features(self) -> list[tuple[Branch, FeatureExtractor]]:
        return [(branch, feature) for branch in self.branches for feature in branch.features]

    @property
    def plugins(self) -> list[Any]:
        decomposers = [branch.decomposer for branch in self.branches if branch.decomposer]
        features = [feature for _, feature in self.features]
        return [*self.preprocessors, self.beat_detector, self.segmenter, *decomposers, *features]

    @property
    def passband_hz(self) -> tuple[float, float]:
        stated = [passband_hz(step) for step in self.preprocessors]
        lows, highs = zip((0.0, math.inf), *stated, strict=True)
        return max(lows), min(highs)

    def open(self, record: Record, chunk_s: float = CHUNK_S) -> Recording:
        return Recording(record, self.preprocessors, self.beat_detector, self.beats, chunk_s)

    def batch(
        self, recording: Recording, branch: Branch, segments: Segments, trace: Callable[[], Trace]
    ) -> Batch:
        return Batch(
            segments, recording, trace, partial(branch.decompose, passband_hz=self.passband_hz)
        )

    def extract(self, recording: Recording) -> Extracted:
        record, began_s = recording.record, time.thread_time()
        with collect_notes() as notes, np.errstate(divide="ignore", invalid="ignore"):
            try:
                extracted = self._extract(recording)
            except Unsuitable as reason:
                extracted = Extracted(refusal=str(reason), too_short=isinstance(reason, TooShort))
        return replace(
            extracted,
            notes=[*record.warnings, *notes],
            beats_used=recording.beats_used,
            rhythms=record.rhythms,
            cost_s=time.thread_time() - began_s,
            has_signal=record.signal is not None,
        )

    def _extract(self, recording: Recording) -> Extracted:
        segments = self.segmenter.segment(recording)
        if not len(segments):
            raise Unsuitable("too short, or too few beats, for a single segment")
        sheet, every = Sheet(segments), np.arange(len(segments))
        # Segments without a usable label stay: what a method sees must not depend on the truth.
        labels = label_segments(segments, recording.record.rhythms, self.admit.min_purity)
        missing_s = covered(recording.gaps_s, segments.start_s, segments.end_s)
        allowed_s = self.admit.max_missing * (segments.end_s - segments.start_s) + _ROUNDING
        sheet.exclude(every[missing_s > allowed_s], "has missing samples")

        scopes = {reads(feature) for _, feature in self.features}
        if scopes != {"beats"}:
            self._fill_from_signal(recording, sheet, "segments" in scopes)
        self._fill(recording, sheet, every, "beats", _no_trace)
        columns, owners = sheet.columns()
        kept = np.flatnonzero(sheet.kept)
        extracted = Extracted(
            segments.take(kept), labels[kept], columns, owners, sheet.exclusions()
        )
        return replace(extracted, too_short=sheet.too_short)

    def _fill_from_signal(self, recording: Recording, sheet: Sheet, batched: bool) -> None:
        for start_s, end_s in recording.chunks():
            rows = np.arange(*np.searchsorted(sheet.segments.start_s, [start_s, end_s]))
            rows = rows[sheet.kept[rows]]
            if not len(rows):
                continue
            segments = sheet.segments.take(rows)
            if segments.end_s.max() > end_s + 30:
                end_s = float(segments.end_s.max())
            sheet.exclude(rows[recording.flat(segments, start_s, end_s)], "is a flat line")
            trace = partial(recording.trace, start_s, end_s)
            self._fill(recording, sheet, rows, "trace", trace)
            if batched:
                for places in _equal_lengths(trace().lengths(segments)):
                    self._fill(recording, sheet, rows[places], "segments", trace)

    def _fill(
        self,
        recording: Recording,
        sheet: Sheet,
        rows: Array,
        scope: str,
        trace: Callable[[], Trace],
    ) -> None:
        rows = rows[sheet.kept[rows]]
        batches: dict[str, Batch] = {}
        for owner, (branch, feature) in enumerate(self.features):
            if reads(feature) != scope or not len(rows):
                continue
            if branch.name not in batches:
                batches[branch.name] = self.batch(
                    recording, branch, sheet.segments.take(rows), trace
                )
            batch = batches[branch.name]
            try:
                if scope == "segments" and branch.decomposer:
                    failed = ~np.isfinite(batch.bands[0].coefficients[:, 0])
                    sheet.exclude(rows[failed], f"too few beats for {name_of(branch.decomposer)}")
                answer = checked(feature, feature.extract(batch), len(rows), branch.prefix)
            except Unsuitable as reason:
                sheet.exclude(rows, str(reason))
                sheet.too_short |= isinstance(reason, TooShort)
                return
            sheet.write(owner, rows, answer, allows_missing(feature))


def _equal_lengths(lengths: Array) -> Iterator[Array]:
    """Places in `lengths`, in groups of one length and a modest size."""
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        size = max(1, _BATCH_SAMPLES // max(1, lengths[group[0]]))
        yield from (group[first : first + size] for first in range(0, len(group), size))


def _no_trace() -> Trace:
    raise TypeError('a feature with reads = "beats" gets no signal; set reads = "trace"')
