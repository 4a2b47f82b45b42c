"""Resampling by area, which is cheap, works for any ratio and needs no filter design."""

import numba
import numpy as np

import afx


@numba.njit(cache=True, nogil=True)
def regrid(signal: afx.Array, fs: float, new_fs: float, padding: int) -> afx.Array:
    """Each new sample's mean of the old ones, less the first value, with the edges repeated."""
    ratio, n, origin = fs / new_fs, len(signal), signal[0]
    length = int((n - 1) / ratio) + 1
    out = np.empty(length + 2 * padding, dtype=np.float32)
    taken, before = 0, 0.0
    for k in range(length):
        edge = min((k + 0.5) * ratio + 0.5, n - 1e-6)
        whole, total = int(edge), -before
        for i in range(taken, whole):
            total += signal[i] - origin
        taken, before = whole, (edge - whole) * (signal[whole] - origin)
        width = edge - max((k - 0.5) * ratio + 0.5, 0.0)
        out[padding + k] = (total + before) / width
    for k in range(padding):
        out[k], out[padding + length + k] = out[padding], out[padding + length - 1]
    return out
