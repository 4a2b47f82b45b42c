"""Bezdek's fuzzy c-means clustering."""

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics.pairwise import euclidean_distances

import afx

_MOST_ROUNDS = 200
# The change of membership below which the centres have settled.
_TOLERANCE = 1e-3


def fuzzy_centres(rows: afx.Array, clusters: int, fuzziness: float, seed: int) -> afx.Array:
    """(clusters, columns). Each centre is the mean of all rows, weighted by membership."""
    centres, _ = kmeans_plusplus(rows, clusters, random_state=seed)
    memberships = _memberships(rows, centres, fuzziness)
    for _ in range(_MOST_ROUNDS):
        weights = memberships**fuzziness
        centres = weights.T @ rows / weights.sum(axis=0)[:, None]
        before, memberships = memberships, _memberships(rows, centres, fuzziness)
        if np.abs(memberships - before).max() < _TOLERANCE:
            break
    return np.asarray(centres)


def _memberships(rows: afx.Array, centres: afx.Array, fuzziness: float) -> afx.Array:
    """(rows, centres), each row summing to 1."""
    # A row may lie on a centre. Ratios to the nearest centre cannot overflow under the power.
    squares = np.maximum(euclidean_distances(rows, centres, squared=True), 1e-30)
    closeness = (squares.min(axis=1, keepdims=True) / squares) ** (1 / (fuzziness - 1))
    return np.asarray(closeness / closeness.sum(axis=1, keepdims=True))
