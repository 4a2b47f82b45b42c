"""Random stretches of a training fold's series, each with the labelled rows that lie in it.

Every stretch weighs the same in the loss, and its rows share that weight by their steps in it. So
how much a subject counts depends only on how often it is drawn, and not on how it was segmented.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch

from afx.data.arrays import Array, ranges
from afx.data.training import Training
from afx.errors import AfxError
from afx.networks.rows import bucket_by_length, only_sequence, pad_batch
from afx.networks.series import output_steps


class StretchBatch(NamedTuple):
    """A batch of stretches, with the labelled rows that lie in them."""

    steps: torch.Tensor
    """(stretches, steps, channels). The other fields have an entry for each row."""
    stretch: torch.Tensor
    first: torch.Tensor
    """The row's steps in the network's output."""
    stop: torch.Tensor
    labels: torch.Tensor
    weights: torch.Tensor


class Stretches(NamedTuple):
    """Spans of steps that were drawn from a fold's series."""

    anchor: Array
    """The row that each was drawn round."""
    start: Array
    stop: Array


def class_shares(training: Training, length_power: float) -> Array:
    """Each class's share of the draws."""
    chances = _chances(only_sequence(training.table).lengths, training.subjects, length_power)
    return np.bincount(training.labels, chances, len(training.classes))


def _chances(lengths: Array, subjects: Array, length_power: float) -> Array:
    """Computes each row's chance of being drawn.

    A subject is drawn by its length to a power, and a row of it by its own length.
    """
    subject_steps = np.bincount(subjects, lengths).clip(1)
    chances = lengths * (subject_steps ** (length_power - 1))[subjects]
    return np.asarray(chances / chances.sum())


class LabelledSeries:
    """The rows of a fold that have steps, in the order of their series."""

    def __init__(self, training: Training, length_power: float) -> None:
        column = only_sequence(training.table)
        rows = np.flatnonzero(column.lengths > 0)
        if not len(rows):
            raise AfxError("the sequences of all the rows to train or validate on are empty")
        rows = rows[np.argsort(column.spans()[0][rows], kind="stable")]
        self.column, self.labels = column.take(rows), training.labels[rows]
        self._start, self._stop = self.column.spans()
        lengths, subjects = self._stop - self._start, training.subjects[rows]
        self._longest = int(lengths.max())
        self._subject_steps = np.bincount(subjects, lengths)
        self._cumulative = np.cumsum(_chances(lengths, subjects, length_power))

    def count(self, length: int) -> int:
        """How many stretches of this length hold all the rows once."""
        if not self.column.continuous:
            return int(np.ceil((self._stop - self._start) / length).sum())
        return int(np.ceil(self._subject_steps / length).sum())

    def draw(self, count: int, length: int, rng: np.random.Generator) -> Stretches:
        """Draws stretches, each round a random labelled step.

        One is shorter than `length` only if its whole series is.
        """
        anchor = np.searchsorted(self._cumulative[:-1], rng.random(count), side="right")
        low, high = self.column.take(anchor).limits()
        step = rng.integers(self._start[anchor], self._stop[anchor])
        start = np.maximum(low, np.minimum(step - rng.integers(length, size=count), high - length))
        return Stretches(anchor, start, np.minimum(start + length, high))

    def batch(self, stretches: Stretches, stride: int) -> StretchBatch:
        rows, stretch = self._rows_in(stretches)
        origin, end = stretches.start[stretch], stretches.stop[stretch]
        start = np.maximum(self._start[rows], origin) - origin
        stop = np.minimum(self._stop[rows], end) - origin
        weights = (stop - start) / np.bincount(stretch, stop - start)[stretch]
        spans = zip(stretches.start.tolist(), stretches.stop.tolist(), strict=True)
        fields = (
            pad_batch([self.column.steps(*span) for span in spans], stride),
            stretch,
            *output_steps(start, stop, stride),
            self.labels[rows].astype(np.int64),
            weights.astype(np.float32),
        )
        return StretchBatch(*map(torch.from_numpy, fields))

    def _rows_in(self, stretches: Stretches) -> tuple[Array, Array]:
        """The rows that have steps in a stretch, and for each the place of that stretch."""
        if not self.column.continuous:
            return stretches.anchor, np.arange(len(stretches.anchor))
        rows, stretch = ranges(
            np.searchsorted(self._start, stretches.start - self._longest, side="right"),
            np.searchsorted(self._start, stretches.stop),
        )
        inside = self._stop[rows] > stretches.start[stretch]
        return rows[inside], stretch[inside]


@dataclass(eq=False)
class StretchBatches:
    """An iterable of batches that hold `count` stretches in each pass.

    The stretches are new in each pass if `seed` is a generator, and else the same.
    """

    series: LabelledSeries
    count: int
    length: int
    size: int
    stride: int
    seed: np.random.Generator | int

    def __len__(self) -> int:
        return -(-self.count // self.size)

    def __iter__(self) -> Iterator[StretchBatch]:
        rng = np.random.default_rng(self.seed)
        drawn = self.series.draw(self.count, self.length, rng)
        for places in bucket_by_length(drawn.stop - drawn.start, self.size, rng):
            yield self.series.batch(Stretches(*(field[places] for field in drawn)), self.stride)
