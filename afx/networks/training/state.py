"""What a fitted network classifier keeps."""

from typing import NotRequired, TypedDict

import numpy as np

from afx.data.arrays import Array
from afx.data.training import Training
from afx.networks.rows import Habits, Scaling
from afx.networks.series import Labelling

# Enough to fix a mean to a four-hundredth of its deviation.
_SCALING_ROWS = 200_000


class NetworkState(TypedDict):
    """What a network classifier has learnt: its weights, and the shape of its input."""

    weights: dict[str, Array]
    scaling: Scaling | None
    shape: tuple[int, int]
    """The network's (inputs, classes)."""
    steps: NotRequired[int]
    """A usual length of its sequences, at which to export it."""
    labelling: NotRequired[Labelling]
    habits: NotRequired[Habits]
    further: NotRequired[list["NetworkState"]]
    """The other members of an ensemble."""


def scaling_of(fitting: Training) -> Scaling:
    """Measures each feature's mean and deviation. A constant one gets a deviation of 1."""
    values = np.ma.masked_invalid(fitting.sample(_SCALING_ROWS).table.values)
    deviation = values.std(axis=0).filled(0).astype(np.float32)
    return values.mean(axis=0).filled(0).astype(np.float32), deviation + (deviation == 0)
