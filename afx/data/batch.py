"""The batch of segments that a feature extractor sees, and the columns that it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.beats import Beats
from afx.data.segments import Segments, Timeline
from afx.errors import unknown
from afx.notes import note

BandChoice = Literal["all", "details"] | tuple[str, ...]
"""Every band, all but the lowest, or bands by name."""


@dataclass(frozen=True, eq=False)
class Trace:
    """A continuous stretch of preprocessed signal, with straight lines across its gaps."""

    signal: Array
    fs: float
    start_s: float = 0.0

    def index(self, times_s: Array) -> Array:
        """The positions in `signal` of times in the record."""
        places: Array = np.rint((times_s - self.start_s) * self.fs).astype(np.int64)
        return places

    def cut(self, first: Array, length: int) -> Array:
        """Cuts out (len(first), length) samples. Past either end, the edge sample repeats."""
        if len(first) and first.min() >= 0 and first.max() + length <= len(self.signal):
            return np.asarray(np.lib.stride_tricks.sliding_window_view(self.signal, length)[first])
        return np.asarray(self.signal.take(first[:, None] + np.arange(length), mode="clip"))

    def lengths(self, segments: Segments) -> Array:
        """The number of samples in each segment."""
        return np.asarray(np.rint((segments.end_s - segments.start_s) * self.fs), np.int64)


@dataclass(frozen=True, eq=False)
class Sequences:
    """A feature that is a series for each segment: row i is `values[start[i]:stop[i]]`.

    Rows may differ in length and overlap, so sliding windows cost no more than their series.
    """

    values: Array
    """(steps, channels)"""
    start: Array
    stop: Array
    continuous_from: int | None = None
    """Set this if `values` is a part of one series that runs through the record: the place of its
    first step in that series. The parts are joined, and a classifier may read round each row."""


Columns = Mapping[str, Array | Sequences]
"""Features by name, each with one value (or one sequence) for each segment."""


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch of segments of one record. Everything is computed when it is first used.

    Example:
        >>> def extract(self, batch):
        ...     return {f"power_{it.name}": it.signal.var(axis=1) for it in batch.bands}
    """

    segments: Segments
    _timeline: Timeline
    _trace: Callable[[], Trace]
    _decompose: Callable[["Batch"], Sequence[Band]]
    _further_leads: Sequence[Callable[[], Trace]] = ()

    def __len__(self) -> int:
        return len(self.segments)

    @property
    def trace(self) -> Trace:
        """The signal under these segments and a minute to either side, where there is one."""
        return self._trace()

    @property
    def leads(self) -> list["Batch"]:
        """These segments in each of the dataset's `channels`, in order. This batch is the first."""
        # Not cached: a batch that held itself would keep its record long after its use.
        return [self, *self._of_further_leads]

    @cached_property
    def _of_further_leads(self) -> list["Batch"]:
        return [replace(self, _trace=trace, _further_leads=()) for trace in self._further_leads]

    @property
    def fs(self) -> float:
        """The sampling rate in Hz, after preprocessing."""
        return self.trace.fs

    @property
    def duration_s(self) -> float:
        """The length of the whole record."""
        return self._timeline.duration_s

    @property
    def beats(self) -> Beats:
        """All beats of the record."""
        return self._timeline.beats

    @cached_property
    def signal(self) -> Array:
        """The segments' signal as (segments, samples), in mV. Read-only, as extractors share it."""
        trace = self.trace
        signal = trace.cut(trace.index(self.segments.start_s), trace.lengths(self.segments)[0])
        signal.flags.writeable = False
        return signal

    @cached_property
    def bands(self) -> Sequence[Band]:
        """The branch's decomposition of `signal`; without a decomposer, one band, `signal`."""
        return self._decompose(self)

    def select(self, choice: BandChoice) -> list[Band]:
        """Returns the bands that an option of the type `BandChoice` names."""
        if choice == "all":
            return list(self.bands)
        if choice == "details":
            return list(self.bands[:-1] or self.bands)
        by_name = {band.name: band for band in self.bands}
        for name in choice:
            if name not in by_name:
                raise unknown("band", name, by_name)
        return [by_name[name] for name in choice]

    def segment_beats(self) -> list[Beats]:
        """The beats within each segment."""
        spans = zip(self.segments.start_s, self.segments.end_s, strict=True)
        return [self.beats.between(start_s, end_s) for start_s, end_s in spans]

    def mean_over_beats(self, values: Array) -> Array:
        """Averages `values`, which has a row for each of `beats`, over each segment.

        NaN rows are passed over; a segment that is left with none gives NaN.
        """
        first = np.searchsorted(self.beats.times_s, self.segments.start_s)
        stop = np.searchsorted(self.beats.times_s, self.segments.end_s)
        if (stop - first == 1).all():
            return np.asarray(values[first])
        means = np.full((len(self), *values.shape[1:]), np.nan)
        for row, span in enumerate(map(slice, first, stop)):
            count = (~np.isnan(values[span])).sum(axis=0)
            means[row] = np.nansum(values[span], axis=0) / np.where(count, count, np.nan)
        return means

    def rr_feature(self, function: Callable[[Array], Array], window: int) -> Array:
        """Averages over each segment a function that gives one row for each RR interval.

        `window` is how many intervals the method wants; the user is told of shorter records.
        """
        values = self.beats.map_intervals(function)
        if len(self.beats.intervals_s) < window:
            note(f"fewer RR intervals than the method's window of {window}: used what there is")
        return self.mean_over_beats(values)
