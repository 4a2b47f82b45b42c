"""What the decompositions share whose bands follow each segment's own spectrum."""

from collections.abc import Sequence

import numpy as np

import afx

_SHARES_OF_POWER = (0.05, 0.95)


def as_rows(batch: afx.Array) -> afx.Array:
    rows = np.array(batch, dtype=float, order="C")
    if rows.ndim != 2:
        raise afx.UsageError("a batch has the shape (segments, samples); for one, pass x[None]")
    return rows


def measured_bands(names: Sequence[str], modes: afx.Array, fs: float) -> list[afx.Band]:
    """Makes bands of (modes, segments, samples). Their limits hold 90 % of their power.

    The limits describe the whole batch. Where a mode's upper limit lies below that of a later
    one, it is raised to it, so that the bands keep their order.
    """
    frequencies_hz = np.fft.rfftfreq(modes.shape[2], 1 / fs)
    power_below = np.nansum(np.abs(np.fft.rfft(modes)) ** 2, axis=1).cumsum(axis=1)
    low_hz, high_hz = (
        frequencies_hz[(power_below >= share * power_below[:, -1:]).argmax(axis=1)]
        for share in _SHARES_OF_POWER
    )
    high_hz = np.maximum.accumulate(high_hz[::-1])[::-1]
    return [
        afx.Band(name, float(low), float(high), mode)
        for name, low, high, mode in zip(names, low_hz, high_hz, modes, strict=True)
    ]
