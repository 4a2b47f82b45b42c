"""Frequency bands, which a decomposer returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from afx.data.arrays import Array


@dataclass(frozen=True, eq=False)
class Band:
    """One frequency band of a batch of segments, as a decomposer returns it."""

    name: str
    low_hz: float
    high_hz: float
    coefficients: Array
    """(segments, length); complex for an analytic transform."""
    rebuild: Callable[[], Array] | None = None
    """Computes `signal`, where the coefficients are not that already."""

    @cached_property
    def signal(self) -> Array:
        """This band's part of the segments, in the time domain."""
        return self.rebuild() if self.rebuild else self.coefficients.real


def rebuildable(bands: Sequence[Band], inverse: Callable[[Sequence[Band]], Array]) -> list[Band]:
    """Lets each band rebuild its signal, as the inverse with the other bands set to zero.

    Args:
        bands: All bands of one decomposition.
        inverse: The inverse transform, from such bands to (segments, samples).

    Returns:
        Copies of the bands, each of which computes its `signal` when that is first used.
    """

    def alone(kept: Band) -> Array:
        silent = [replace(band, coefficients=np.zeros_like(band.coefficients)) for band in bands]
        return inverse(
            [kept if band is kept else zero for band, zero in zip(bands, silent, strict=True)]
        )

    return [replace(band, rebuild=partial(alone, band)) for band in bands]
