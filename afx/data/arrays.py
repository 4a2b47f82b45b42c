"""The array type of every signature, and runs of true values in a mask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""A NumPy array of any shape and type."""


def runs(mask: Array) -> Array:
    """Finds the (start, stop) indices of each run of true values, in the shape (runs, 2)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2)


def ranges(first: Array, stop: Array) -> tuple[Array, Array]:
    """Lists every whole number of each range, and the place of the range that it is from."""
    counts = stop - first
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (stop - np.cumsum(counts))[owners], owners


def fill_gaps(signal: Array) -> Array:
    """Draws straight lines across a signal's missing samples.

    Args:
        signal: The samples of one lead, with NaN where they are missing.

    Returns:
        A filled copy, or `signal` itself if nothing is missing. Zeros if everything is.
    """
    present = np.isfinite(signal)
    if present.all():
        return signal
    filled = np.where(present, signal, 0.0)
    if present.any():
        missing, known = np.flatnonzero(~present), np.flatnonzero(present)
        filled[missing] = np.interp(missing, known, signal[known])
    return filled


def covered(spans: Array, start: Array, end: Array) -> Array:
    """Measures how much of each start..end lies within `spans`, which are sorted and disjoint."""
    if not len(spans):
        return np.zeros(len(start))
    total = np.cumsum(spans[:, 1] - spans[:, 0])
    so_far = np.column_stack([np.append(0.0, total[:-1]), total]).ravel()
    edges = spans.ravel()
    return np.asarray(np.interp(end, edges, so_far) - np.interp(start, edges, so_far))
