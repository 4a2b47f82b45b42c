"""Stretches of time, as (spans, 2) arrays of starts and ends that are sorted and do not overlap."""

import numpy as np

from afx.data.arrays import Array, covered, ranges

TOUCHING_S = 0.001
"""Less than a sample at any usual rate: a shorter span, or a shorter hole, is only rounding."""


def lengths(spans: Array) -> Array:
    return np.asarray(spans[:, 1] - spans[:, 0])


def joined(start_s: Array, end_s: Array) -> Array:
    """Merges the stretches that touch or overlap. They must be in order of their start."""
    if not len(start_s):
        return np.empty((0, 2))
    reach_s = np.maximum.accumulate(end_s)
    breaks = np.flatnonzero(start_s[1:] > reach_s[:-1] + TOUCHING_S)
    return np.column_stack([start_s[np.append(0, breaks + 1)], reach_s[np.append(breaks, -1)]])


def overlap(spans: Array, others: Array) -> Array:
    """Finds the time that lies in both sets of spans, without slivers that are only rounding."""
    first = np.searchsorted(others[:, 1], spans[:, 0], side="right")
    other, own = ranges(first, np.searchsorted(others[:, 0], spans[:, 1]).clip(first))
    start_s = np.maximum(spans[own, 0], others[other, 0])
    end_s = np.minimum(spans[own, 1], others[other, 1])
    return np.asarray(np.column_stack([start_s, end_s])[end_s - start_s > TOUCHING_S])


def meets(spans: Array, others: Array) -> Array:
    """Tells which of the spans share time with any of the others."""
    return np.asarray(covered(others, spans[:, 0], spans[:, 1]) > 2 * TOUCHING_S)


def invert(spans: Array, end_s: float) -> Array:
    """Finds the time from 0 to `end_s` that the spans leave out."""
    holes = np.concatenate([[0.0], spans.ravel(), [end_s]]).reshape(-1, 2)
    return np.asarray(holes[lengths(holes) > TOUCHING_S])
