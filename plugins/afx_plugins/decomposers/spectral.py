"""What the transforms that are defined on the spectrum share."""

import numpy as np

import afx


def theta(angle: afx.Array) -> afx.Array:
    """Daubechies' transition from 1 at angle 0 to 0 at pi; theta(w)^2 + theta(pi - w)^2 = 1."""
    return np.asarray((1 + np.cos(angle)) * np.sqrt(2 - np.cos(angle)) / 2)


def even_length(batch: afx.Array) -> afx.Array:
    """Both transforms need an even length: an odd segment repeats its last sample."""
    batch = np.asarray(batch, dtype=float)
    if batch.ndim != 2:
        raise afx.UsageError("a batch has the shape (segments, samples); for one, pass x[None]")
    return np.concatenate([batch, batch[:, -1:]], axis=1) if batch.shape[1] % 2 else batch
