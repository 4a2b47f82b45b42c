"""One record's sequence feature, joined from the parts that its batches gave."""

from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Sequences
from afx.data.spool import Spool
from afx.errors import AfxError


class _Part(NamedTuple):
    """The steps that one batch gave, by their places in the record's series and in the spool."""

    offset: int
    """Where it begins in the record's series."""
    start: int
    """Where it lies in the spool."""
    stop: int


class SeriesParts:
    """A collector of the parts of one record's sequence feature.

    The parts wait in a spool, so that a long record's series is in memory only once.
    """

    def __init__(self, name: str, rows: int, channels: int) -> None:
        self._name = name
        self._spans = np.zeros((rows, 2), dtype=np.int64)
        self._parts: list[_Part] = []
        self._spool = Spool(channels)
        self._length = 0
        self._continuous = False

    def add(self, rows: Array, part: Sequences) -> None:
        """Adds a batch's part: a continuous one where it says, and any other at the end."""
        self._continuous = part.continuous_from is not None
        offset = self._length if part.continuous_from is None else int(part.continuous_from)
        spans = np.column_stack([part.start, part.stop])
        if self._continuous and (offset < 0 or not _lie_within(spans, len(part.values))):
            raise AfxError(
                f"'{self._name}' is continuous, so it needs 0 <= start <= stop <= len(values), "
                "and a `continuous_from` that is not negative"
            )
        if part.values.shape[1] != self._spool.width:
            raise AfxError(f"'{self._name}' must have the same number of channels in every batch")
        self._spans[rows] = spans + offset
        start = self._spool.length
        self._spool.append(part.values)
        self._parts.append(_Part(offset, start, self._spool.length))
        self._length = max(self._length, offset + len(part.values))

    def join(self, kept: Array) -> Sequences:
        start, stop = self._spans[kept].T
        if not self._continuous:
            return Sequences(self._overlay_parts(), start, stop)
        if (np.diff(start) < 0).any():
            raise AfxError(
                f"the rows of '{self._name}' go back in its series; `continuous_from` must be the "
                "place of each part's first step in the series of the whole record"
            )
        return Sequences(self._overlay_parts(), start, stop, continuous_from=0)

    def _overlay_parts(self) -> Array:
        """Lays the parts into one series.

        Steps that no part gave, as in an hour without signal, are zero.
        """
        series = np.zeros((self._length, self._spool.width), dtype=np.float32)
        filled = 0
        for offset, start, stop in sorted(self._parts):
            end = offset + stop - start
            if end > filled:
                # Halfway through an overlap, both parts are farthest from their own cut ends.
                seam = max(offset, (offset + filled) // 2)
                series[seam:end], filled = self._spool.span(start + seam - offset, stop), end
        return series


def _lie_within(spans: Array, length: int) -> bool:
    start, stop = spans.T
    return bool(((start >= 0) & (start <= stop) & (stop <= length)).all())
