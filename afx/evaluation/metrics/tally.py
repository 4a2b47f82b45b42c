"""One kind of count for each subject, with the extremes that a further subject could add."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array


class Extremes(NamedTuple):
    """The worst and the best counts that a further subject could add to a tally."""

    worst: Array
    """The cells of a further subject in whom everything goes wrong."""
    best: Array


@dataclass(frozen=True, eq=False)
class Tally:
    """One kind of count for each subject, such as of found and missed episodes."""

    counts: Array
    """(subjects, cells)"""
    extremes_of: Callable[[Array], Extremes] | None
    """Judges from the counts how much a further subject could add. None for a metric that gets no
    interval, because none that we tried held the truth often enough."""
    cell_values: Array | None = None
    """For a histogram, what each cell stands for, in rising order."""


def count(subject: Array, cell: Array, shape: tuple[int, int]) -> Array:
    """Counts how often each pair of subject and cell occurs, as (subjects, cells)."""
    flat = subject.astype(np.int64) * shape[1] + cell
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape).astype(float)


def usual_size(counts: Array) -> float:
    """The mean total of the subjects who have any."""
    return float(counts.sum() / max(1, np.count_nonzero(counts.sum(axis=1))))


def shares(wrong_and_right: Array) -> Tally:
    """A tally of two cells: what went wrong, and what went right."""
    return Tally(wrong_and_right, all_or_nothing)


def all_or_nothing(wrong_and_right: Array) -> Extremes:
    size = usual_size(wrong_and_right)
    return Extremes(np.array([size, 0]), np.array([0, size]))
