"""How large a record's signal is, measured on a few excerpts."""

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record, Samples

_EXCERPT_S, _EXCERPTS = 30.0, 5
# Long enough to hold a QRS complex at nearly any heart rate.
_WINDOW_S = 2.0


def amplitudes_mv(record: Record) -> list[float]:
    """Each lead's median peak-to-peak size in 2 s, where it moves at all. A flat lead has 0."""
    if record.signal is None or not record.fs:
        return []
    signals = (lead.signal for lead in record.leads if lead.signal is not None)
    return [_size(_excerpts(it, record.fs), max(1, round(_WINDOW_S * record.fs))) for it in signals]


def _excerpts(signal: Samples, fs: float) -> Array:
    """A strip as a whole, or evenly spaced half minutes of a long record."""
    length = round(_EXCERPT_S * fs)
    if len(signal) <= _EXCERPTS * length:
        return signal[:]
    starts = ((np.arange(_EXCERPTS) + 0.5) * len(signal) / _EXCERPTS - length / 2).astype(int)
    return np.concatenate([signal[start : start + length] for start in starts.tolist()])


def _size(signal: Array, window: int) -> float:
    windows = signal[: len(signal) // window * window].reshape(-1, window)
    sizes = np.ptp(windows.astype(float), axis=1)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0
