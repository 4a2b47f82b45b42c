"""Shannon's entropy, which several features share."""

import numpy as np
from scipy.special import entr

import afx


def entropy_bits(amounts: afx.Array) -> afx.Array:
    """Of the shares of counts or energies along the last axis; NaN where all are zero."""
    total = amounts.sum(axis=-1, keepdims=True)
    return np.asarray(entr(amounts / np.where(total > 0, total, np.nan)).sum(axis=-1) / np.log(2))
