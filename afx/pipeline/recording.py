"""A record under analysis: its preprocessed signal, gaps and beats, an hour at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from afx.data.arrays import Array, covered, fill_gaps, runs
from afx.data.batch import Trace
from afx.data.beats import Beats
from afx.data.record import Record, Samples
from afx.data.segments import Segments
from afx.errors import Unsuitable
from afx.notes import note
from afx.plugin.interfaces import BeatDetector, Preprocessor
from afx.plugin.output_checks import catch_exit, checked_beats, checked_signal

BeatSource = Literal["auto", "annotated", "detected"]

CHUNK_S = 3600.0
# Long enough for filters and beat detectors to forget where their chunk was cut.
MARGIN_S = 60.0
# The narrowest QRS complex lasts over twice as long, so such a gap cannot hide a beat.
BRIDGED_S = 0.025


@dataclass(eq=False)
class Recording:
    """A record under analysis, which preprocesses its signal and finds its beats on demand."""

    record: Record
    preprocessors: Sequence[Preprocessor]
    beat_detector: BeatDetector
    beat_source: BeatSource = "auto"
    chunk_s: float = CHUNK_S
    beats_used: str | None = field(default=None, init=False)
    _raw: dict[tuple[int, int], Array] = field(default_factory=dict, init=False)
    _traces: dict[tuple[int, int], Trace] = field(default_factory=dict, init=False)

    @cached_property
    def duration_s(self) -> float:
        return self.record.duration_s

    @property
    def leads(self) -> list["Recording"]:
        """A recording for each lead, this one first. Only its beats and gaps are asked for."""
        # Not cached: a recording that held itself would keep its signal long after its use.
        return [self, *self._further_leads]

    @cached_property
    def _further_leads(self) -> list["Recording"]:
        return [replace(self, record=lead) for lead in self.record.further_leads]

    def chunks(self) -> Iterator[tuple[float, float]]:
        for number in range(max(1, math.ceil(self.duration_s / self.chunk_s))):
            yield number * self.chunk_s, (number + 1) * self.chunk_s

    def trace(self, start_s: float, end_s: float) -> Trace:
        """The preprocessed signal from `start_s` to `end_s`, with a margin."""
        span = self._span(start_s, end_s)
        if span not in self._traces:
            source_fs = self._source()[1]
            signal, fs = fill_gaps(self._read(span)), source_fs
            for preprocessor in self.preprocessors:
                with catch_exit("preprocessor", preprocessor):
                    answer = preprocessor.process(signal, fs)
                signal, fs = checked_signal(preprocessor, answer, len(signal) / fs)
            self._traces = {span: Trace(signal, fs, span[0] / source_fs)}
        return self._traces[span]

    def flat(self, segments: Segments, start_s: float, end_s: float) -> Array:
        """Marks the segments of a chunk that never change, before filters add rounding noise."""
        span, fs = self._span(start_s, end_s), self._source()[1]
        raw = self._read(span)
        first = np.rint(segments.start_s * fs).astype(int) - span[0]
        last = np.rint(segments.end_s * fs).astype(int) - span[0] - 1
        changes = np.flatnonzero(np.abs(np.diff(raw)) > 0)
        return np.asarray(np.searchsorted(changes, first) >= np.searchsorted(changes, last))

    @cached_property
    def gaps_s(self) -> Array:
        """The (start, end) of each gap: lost beats, or missing samples too long to bridge.

        A gap in any lead is a gap in the record.
        """
        if self.record.signal is None:
            return np.reshape(() if self.record.gaps_s is None else self.record.gaps_s, (-1, 2))
        fs, found = self._source()[1], [np.empty((0, 2))]
        for start_s, end_s in self.chunks():
            span = self._span(start_s, end_s)
            present = np.logical_and.reduce([np.isfinite(it._read(span)) for it in self.leads])
            if present.all():
                continue
            gaps = runs(~present) + span[0]
            is_brief = gaps[:, 1] - gaps[:, 0] <= BRIDGED_S * fs
            if is_brief.any():
                note(f"samples are missing; gaps of up to {1000 * BRIDGED_S:g} ms were bridged")
            gaps = gaps[~is_brief].clip(round(start_s * fs), round(end_s * fs))
            found.append(gaps[gaps[:, 1] > gaps[:, 0]] / fs)
        return np.concatenate(found)

    @cached_property
    def beats(self) -> Beats:
        source = self.beat_source
        if source == "auto":
            source = "annotated" if self.record.signal is None else "detected"
        self.beats_used = source
        if source == "detected":
            return Beats.at(self._detect(), self.gaps_s)
        if self.record.beats_s is None:
            raise Unsuitable("no annotated beats (beats=detected finds them in the signal)")
        return Beats.at(self.record.beats_s, self.gaps_s)

    def _detect(self) -> Array:
        found = []
        for start_s, end_s in self.chunks():
            trace = self.trace(start_s, end_s)
            with catch_exit("beat_detector", self.beat_detector):
                answer = self.beat_detector.detect(trace.signal, trace.fs)
            samples = checked_beats(self.beat_detector, answer, len(trace.signal))
            # Whole samples from the record's start give the same times wherever a chunk begins.
            times_s = (samples + round(trace.start_s * trace.fs, 6)) / trace.fs
            found.append(times_s[(times_s >= start_s) & (times_s < end_s)])
        times_s = np.concatenate(found)
        return np.asarray(times_s[covered(self.gaps_s, times_s, times_s + 1e-6) == 0])

    def _source(self) -> tuple[Samples, float]:
        if self.record.signal is None or not self.record.fs:
            raise Unsuitable("beats but no signal, and this method needs the signal")
        return self.record.signal, self.record.fs

    def _span(self, start_s: float, end_s: float) -> tuple[int, int]:
        samples, fs = self._source()
        first = max(0, round((start_s - MARGIN_S) * fs))
        return first, min(len(samples), round((end_s + MARGIN_S) * fs))

    def _read(self, span: tuple[int, int]) -> Array:
        if span not in self._raw:
            self._raw = {span: np.asarray(self._source()[0][slice(*span)], dtype=float)}
        return self._raw[span]
