"""Resampling by area, which is cheap, works for any ratio and needs no filter design."""

import numpy as np

import afx
from afx_plugins.compiled import kernel


def regrid(signal: afx.Array, fs: float, new_fs: float, padding: int) -> afx.Array:
    """Each new sample's mean of the old ones, less the first value, with the edges repeated."""
    ratio = fs / new_fs
    stop = padding + int((len(signal) - 1) / ratio) + 1
    out = np.empty(stop + padding, dtype=np.float32)
    _fill_means(out[padding:stop], signal, ratio)
    out[:padding], out[stop:] = out[padding], out[stop - 1]
    return out


@kernel(error_model="numpy")
def _fill_means(out: afx.Array, signal: afx.Array, ratio: float) -> None:
    """An old sample that straddles the edge between two new ones is shared between them."""
    origin, taken, shared = signal[0], 0, 0.0
    for k in range(len(out)):
        start = max((k - 0.5) * ratio + 0.5, 0.0)
        end = min((k + 0.5) * ratio + 0.5, len(signal) - 1e-6)
        whole, total = int(end), -shared
        for i in range(taken, whole):
            total += signal[i] - origin
        taken, shared = whole, (end - whole) * (signal[whole] - origin)
        out[k] = (total + shared) / (end - start)
