"""One segment, filtered and cut into aligned beats."""

from dataclasses import dataclass
from functools import cache

import numba
import numpy as np
from scipy.signal import butter

import afx
from afx_plugins.beat_detectors import candidates, robust
from afx_plugins.beat_detectors.regrid import regrid

FS = 200
R = 72
"""The place of the R peak in a beat's row, which runs from 360 ms before it to 480 ms after."""
BEAT = R + 96
QRS = slice(R - 16, R + 20)
SURE = 2.0
"""The detector's logit above which a beat is beyond doubt."""

_PADDING = 2 * FS
_SECTIONS = np.vstack(
    [butter(2, 0.6, "highpass", fs=FS, output="sos"), butter(4, 36, fs=FS, output="sos")]
)

Features = dict[str, float]


@dataclass(frozen=True)
class Strip:
    signal: afx.Array
    """At FS, 0.6-36 Hz, scaled so that the usual QRS spans 1 and points upwards."""
    hiss: float
    """What the filter took out above its band, on the same scale."""
    rival_logits: afx.Array
    """The detector's opinion of each burst of energy that is not a beat."""
    peaks: afx.Array
    rr_s: afx.Array
    """The interval before each beat, or NaN."""
    logits: afx.Array
    rows: afx.Array
    """(beats, BEAT)"""
    likeness: afx.Array
    """(beats, beats): the correlations of QRS complexes."""
    usual: afx.Array
    """Which beats have the commonest shape."""
    template: afx.Array
    """Their median."""

    @property
    def seconds(self) -> float:
        return len(self.signal) / FS


def make_strip(signal: afx.Array, fs: float, beats_s: afx.Array, rr_s: afx.Array) -> Strip:
    """`beats_s` count from the signal's first sample."""
    coarse = regrid(signal, fs, float(FS), _PADDING)
    filtered = _both_ways(coarse, _SECTIONS)
    peaks = np.rint(beats_s * FS).astype(np.int64).clip(0, len(coarse) - 2 * _PADDING - 1)
    logits, rival_logits = _opinions(signal, fs, beats_s)
    rows = filtered.take((peaks + (_PADDING - R))[:, None] + np.arange(BEAT))
    shapes = unit_rows(rows[:, QRS].copy())
    likeness = shapes @ shapes.T
    usual, template = np.zeros(len(peaks), dtype=bool), np.zeros(BEAT, dtype=np.float32)
    filtered = filtered[_PADDING:-_PADDING]
    scale = float(filtered.max() - filtered.min())
    if len(peaks):
        trust = 1 / (1 + np.exp(-logits.clip(-20, 20)))
        typical = likeness[(np.maximum(likeness, 0) ** 8 @ trust).argmax()]
        usual = typical >= min(0.85, quantiles(typical, (0.6,))[0])
        ordered = np.sort(rows[usual].T)
        template = (ordered[:, (usual.sum() - 1) // 2] + ordered[:, usual.sum() // 2]) / 2
        qrs = template[QRS] - (template[QRS.start] + template[QRS.stop]) / 2
        scale = float(qrs.max() - qrs.min()) * (1 if qrs.max() >= -qrs.min() else -1)
    gain = np.float32(1 / scale if scale else 0)
    hiss = np.diff(coarse[_PADDING:-_PADDING] - filtered)
    hiss_level = float(np.abs(hiss * gain).sum()) / max(1, len(hiss))
    return Strip(
        filtered * gain,
        hiss_level,
        rival_logits,
        peaks,
        rr_s,
        logits,
        rows * gain,
        likeness,
        usual,
        template * gain,
    )


def _opinions(signal: afx.Array, fs: float, beats_s: afx.Array) -> tuple[afx.Array, afx.Array]:
    """The `robust` detector's logit at each beat, whoever found it, and at every other burst."""
    found = candidates.find_candidates(signal, fs)
    logits = robust.judge(found, robust.shipped_weights())
    times_s = (found.places - candidates.PADDING) / candidates.FS
    near = np.abs(beats_s[:, None] - times_s) < 0.13
    return np.where(near, logits, -5).max(axis=1, initial=-5), logits[~near.any(axis=0)]


@numba.njit(cache=True, nogil=True, fastmath=True)
def _both_ways(signal: afx.Array, sections: afx.Array) -> afx.Array:
    """scipy.signal.sosfiltfilt spends longer on checks and padding than this does in all."""
    out, n = signal.copy(), len(signal)
    for step in (1, -1):
        place = 0 if step == 1 else n - 1
        start, state = out[place], np.zeros((len(sections), 2))
        for _ in range(n):
            x = np.float64(out[place] - start)
            for s in range(3):
                y = sections[s, 0] * x + state[s, 0]
                state[s, 0] = sections[s, 1] * x - sections[s, 4] * y + state[s, 1]
                state[s, 1] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            out[place] = x
            place += step
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def unit_rows(rows: afx.Array) -> afx.Array:
    """Rows of zero mean and unit length, whose products are correlations."""
    units, width = np.empty(rows.shape, dtype=np.float32), rows.shape[1]
    for n in range(len(rows)):
        total, squares = 0.0, 1e-60
        for k in range(width):
            total += rows[n, k]
        for k in range(width):
            squares += (rows[n, k] - total / width) ** 2
        for k in range(width):
            units[n, k] = (rows[n, k] - total / width) / np.sqrt(squares)
    return units


def quantiles(values: afx.Array, shares: tuple[float, ...]) -> list[float]:
    """By nearest rank, several times faster than np.quantile on a few values. NaN for none."""
    if not len(values):
        return [np.nan] * len(shares)
    ordered, last = values.copy(), len(values) - 1
    ordered.sort()
    return [ordered.item(round(share * last)) for share in shares]


def named_quantiles(name: str, values: afx.Array, shares: tuple[float, ...]) -> Features:
    return dict(zip(_quantile_names(name, shares), quantiles(values, shares), strict=True))


@cache
def _quantile_names(name: str, shares: tuple[float, ...]) -> list[str]:
    return [f"{name}_q{100 * share:.0f}" for share in shares]


def mean(values: afx.Array) -> float:
    return float(values.sum()) / len(values) if len(values) else np.nan
