"""The track that a postprocessor sees: a classifier's probabilities along one record."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.segments import Segments
from afx.data.spans import TOUCHING_S


@dataclass(frozen=True, eq=False)
class Track:
    """A classifier's probabilities for the segments of one record, in order of time."""

    segments: Segments
    probabilities: Array
    """(segments, classes)"""
    classes: tuple[str, ...]
    labels: Array | None = None
    """Only in `fit`: each segment's place in `classes`, or -1 where the truth is unknown."""

    def __len__(self) -> int:
        return len(self.segments)

    @property
    def af(self) -> int:
        """The place of AF in `classes`."""
        return self.classes.index("af")

    @property
    def seconds(self) -> Array:
        """The time that each segment stands for."""
        own = self.segments.own_time()
        return np.asarray(own.end_s - own.start_s)

    @property
    def likeliest(self) -> Array:
        """The name of each segment's likeliest class."""
        return np.asarray(np.array(self.classes)[self.probabilities.argmax(axis=1)])

    def stretches(self) -> list[slice]:
        """The runs of segments between gaps. A gap is any time that no segment covers."""
        start_s, end_s = self.segments.start_s, self.segments.end_s
        breaks = np.flatnonzero(start_s[1:] > end_s[:-1] + TOUCHING_S) + 1
        edges = [0, *breaks.tolist(), len(self)] if len(self) else []
        return list(itertools.starmap(slice, itertools.pairwise(edges)))

    def take(self, rows: Array | slice) -> "Track":
        return replace(
            self,
            segments=self.segments.take(rows),
            probabilities=self.probabilities[rows],
            labels=None if self.labels is None else self.labels[rows],
        )

    def with_af(self, is_af: Array) -> Array:
        """Returns labels that say AF where `is_af` holds, and else the likeliest other class."""
        others = np.array(self.probabilities)
        others[:, self.af] = -1
        return np.where(is_af, self.af, others.argmax(axis=1)).astype(np.int8)
