"""How large a record's signal is, measured on a few excerpts."""

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record

_EXCERPT_S, _EXCERPTS = 30.0, 5
# Long enough to hold a QRS complex at nearly any heart rate.
_WINDOW_S = 2.0


def excerpts(record: Record) -> list[slice]:
    """A strip as a whole, or evenly spaced half minutes of a long record."""
    assert record.signal is not None
    assert record.fs
    samples, length = len(record.signal), round(_EXCERPT_S * record.fs)
    if samples <= _EXCERPTS * length:
        return [slice(0, samples)]
    starts = (np.arange(_EXCERPTS) + 0.5) * samples // _EXCERPTS - length // 2
    return [slice(int(start), int(start) + length) for start in starts]


def amplitudes_mv(record: Record) -> list[float]:
    """Each lead's median peak-to-peak size in 2 s, where it moves at all. A flat lead has 0."""
    if record.signal is None or not record.fs:
        return []
    spans, window = excerpts(record), max(1, round(_WINDOW_S * record.fs))
    signals = [lead.signal for lead in record.leads if lead.signal is not None]
    return [_size(np.concatenate([it[span] for span in spans]), window) for it in signals]


def _size(signal: Array, window: int) -> float:
    window = min(window, len(signal))
    windows = signal[: len(signal) // max(1, window) * window].reshape(-1, max(1, window))
    sizes = np.ptp(windows.astype(float), axis=1)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0
