"""The array type of every signature, and runs of true values in a mask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""A NumPy array of any shape and type."""


def runs(mask: Array) -> Array:
    """(start, stop) indices of each run of true values, shape (runs, 2)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2)


def ranges(first: Array, stop: Array) -> tuple[Array, Array]:
    """Every whole number of each range, and the place of the range that it is from."""
    counts = stop - first
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (stop - np.cumsum(counts))[owners], owners


def fill_gaps(signal: Array) -> Array:
    """The signal with straight lines across its missing samples; zeros if all are missing."""
    present = np.isfinite(signal)
    if present.all():
        return signal
    filled = np.where(present, signal, 0.0)
    if present.any():
        missing, known = np.flatnonzero(~present), np.flatnonzero(present)
        filled[missing] = np.interp(missing, known, signal[known])
    return filled


def covered(spans: Array, start: Array, end: Array) -> Array:
    """How much of each start..end lies within `spans`, which are sorted and do not overlap."""
    if not len(spans):
        return np.zeros(len(start))
    total = np.cumsum(spans[:, 1] - spans[:, 0])
    so_far = np.column_stack([np.append(0.0, total[:-1]), total]).ravel()
    edges = spans.ravel()
    return np.asarray(np.interp(end, edges, so_far) - np.interp(start, edges, so_far))
