"""Standardising features, for models that are saved as plain arrays."""

from typing import TypedDict

import numpy as np

import afx


class Scaling(TypedDict):
    means: afx.Array
    deviations: afx.Array


def fit_scaling(values: afx.Array) -> Scaling:
    """Each column's mean and deviation over its finite values."""
    known = np.ma.masked_invalid(values.astype(float), copy=False)
    deviations = known.std(axis=0).filled(0.0)
    deviations[deviations == 0] = 1.0
    return Scaling(means=known.mean(axis=0).filled(0.0), deviations=deviations)


def standardised(values: afx.Array, scaling: Scaling) -> afx.Array:
    """Whatever is not finite becomes 0, which is the mean."""
    scaled = (values - scaling["means"]) / scaling["deviations"]
    return np.where(np.isfinite(scaled), scaled, 0.0)
