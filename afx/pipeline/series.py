"""One record's sequence feature, joined from the parts that its batches gave."""

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Sequences
from afx.errors import AfxError


class SeriesParts:
    def __init__(self, name: str, rows: int) -> None:
        self._name = name
        self._spans = np.zeros((rows, 2), dtype=np.int64)
        self._parts: list[tuple[int, Array]] = []
        self._length = 0
        self._continuous = False

    def add(self, rows: Array, part: Sequences) -> None:
        """A continuous part goes where it says, and any other after those before it."""
        self._continuous = part.continuous_from is not None
        offset = self._length if part.continuous_from is None else int(part.continuous_from)
        spans = np.column_stack([part.start, part.stop])
        if self._continuous and (offset < 0 or not _lie_within(spans, len(part.values))):
            raise AfxError(
                f"'{self._name}' is continuous, so it needs 0 <= start <= stop <= len(values), "
                "and a `continuous_from` that is not negative"
            )
        self._spans[rows] = spans + offset
        self._parts.append((offset, np.asarray(part.values, dtype=np.float32)))
        self._length = max(self._length, offset + len(part.values))

    def joined(self, kept: Array) -> Sequences:
        start, stop = self._spans[kept].T
        if not self._continuous:
            return Sequences(np.concatenate([values for _, values in self._parts]), start, stop)
        if (np.diff(start) < 0).any():
            raise AfxError(
                f"the rows of '{self._name}' go back in its series; `continuous_from` must be the "
                "place of each part's first step in the series of the whole record"
            )
        return Sequences(self._overlaid(), start, stop, continuous_from=0)

    def _overlaid(self) -> Array:
        """Steps that no part gave, as in an hour without signal, are zero."""
        series = np.zeros((self._length, self._parts[0][1].shape[1]), dtype=np.float32)
        filled = 0
        for offset, values in sorted(self._parts, key=lambda part: part[0]):
            end = offset + len(values)
            if end > filled:
                # Halfway through an overlap, both parts are farthest from their own cut ends.
                seam = max(offset, (offset + filled) // 2)
                series[seam:end], filled = values[seam - offset :], end
        return series


def _lie_within(spans: Array, length: int) -> bool:
    start, stop = spans.T
    return bool(((start >= 0) & (start <= stop) & (stop <= length)).all())
