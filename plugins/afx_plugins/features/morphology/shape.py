"""The usual beat: the width of its QRS complex, its T wave, and its outline."""

import numpy as np

import afx
from afx_plugins.features.morphology.strip import FS, R, Strip
from afx_plugins.features.morphology.summaries import Features, mean

_OUTLINE_MS = (
    *(-300, -240, -200, -160, -130, -100, -75, -55, -40, -25, -15),
    *(15, 25, 40, 55, 70, 90, 120, 160, 210, 260, 310, 370, 430),
)
_OUTLINE = R + np.array(_OUTLINE_MS) * FS // 1000
_OUTLINE_NAMES = [f"outline_{ms}_ms" for ms in _OUTLINE_MS]

_P_WAVE = slice(R - 66, R - 14)
_PR_SEGMENT = slice(R - 20, R - 12)
_WIDEST_QRS = slice(R - 22, R + 30)
_LATE_QRS = slice(R + 8, R + 30)
_T_WAVE = slice(R + 26, R + 90)

_STEEP_PERCENT = (8, 15, 30, 50)
"""A complex's edges are where its slope first and last reaches such a share of its steepest."""
_STEEP_SHARES = np.array(_STEEP_PERCENT)[:, None] / 100


def beat_shape(strip: Strip) -> Features:
    """Places and widths are in samples."""
    beat = strip.template - mean(strip.template[_PR_SEGMENT])
    qrs, t_wave = beat[_WIDEST_QRS], beat[_T_WAVE]
    slope = np.abs(qrs[1:] - qrs[:-1])
    energy = np.cumsum(slope * slope) / (slope @ slope + 1e-12)
    onset, core_onset, core_end, end = energy.searchsorted([0.02, 0.1, 0.9, 0.98]).tolist()
    return {
        **dict(zip(_OUTLINE_NAMES, beat[_OUTLINE].tolist(), strict=True)),
        **_widths(slope),
        "qrs_core_width": core_end - core_onset,
        "qrs_full_width": end - onset,
        "qrs_steepest": slope.max(),
        "qrs_path": slope.sum(),
        "qrs_area": np.abs(qrs).sum(),
        "qrs_top": qrs.max(),
        "qrs_late_area": np.abs(beat[_LATE_QRS]).sum(),
        "t_top": t_wave.max(),
        "t_bottom": t_wave.min(),
        "t_at": np.abs(t_wave).argmax(),
        "pr": _WIDEST_QRS.start + onset - _p_peak(beat),
    }


def _widths(slope: afx.Array) -> Features:
    steep = slope >= _STEEP_SHARES * slope.max()
    onsets = steep.argmax(axis=1).tolist()
    ends = (len(slope) - steep[:, ::-1].argmax(axis=1)).tolist()
    features = {}
    for percent, onset, end in zip(_STEEP_PERCENT, onsets, ends, strict=True):
        features[f"qrs_width_{percent}"], features[f"qrs_onset_{percent}"] = end - onset, onset
    return features


def _p_peak(beat: afx.Array) -> int:
    """Where the P wave's span strays furthest from the line between its ends."""
    wave = beat[_P_WAVE]
    line = np.linspace(wave[0], wave[-1], len(wave))
    return int(_P_WAVE.start + np.abs(wave - line).argmax())
