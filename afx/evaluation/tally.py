"""One kind of count for each subject, with the extremes that a further subject could add."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array


@dataclass(frozen=True, eq=False)
class Tally:
    counts: Array
    """(subjects, cells)"""
    worst: Array
    """The cells of a subject of usual size in whom everything goes wrong."""
    best: Array
    cell_values: Array | None = None
    """For a histogram, what each cell stands for, in rising order."""


def count(subject: Array, cell: Array, shape: tuple[int, int]) -> Array:
    """(subjects, cells): how often each pair of subject and cell occurs."""
    flat = subject.astype(np.int64) * shape[1] + cell
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape).astype(float)


def usual_size(counts: Array) -> float:
    """The mean total of the subjects who have any."""
    return float(counts.sum() / max(1, np.count_nonzero(counts.sum(axis=1))))


def shares(wrong_and_right: Array) -> Tally:
    """A tally of two cells: what went wrong, and what went right."""
    size = usual_size(wrong_and_right)
    return Tally(wrong_and_right, np.array([size, 0]), np.array([0, size]))
