"""The usual beat: the width of its QRS complex, its T wave, and its outline."""

import numpy as np

from afx_plugins.features.morphology.strip import FS, Features, R, Strip

_OUTLINE = np.array(
    [
        -60,
        -48,
        -40,
        -32,
        -26,
        -20,
        -15,
        -11,
        -8,
        -5,
        -3,
        3,
        5,
        8,
        11,
        14,
        18,
        24,
        32,
        42,
        52,
        62,
        74,
        86,
    ]
)
_OUTLINE_NAMES = [f"outline_{1000 * place // FS}_ms" for place in _OUTLINE]
_LEVELS = np.array([0.08, 0.15, 0.3, 0.5])[:, None]


def beat_shape(strip: Strip) -> Features:
    beat = strip.template - strip.template[R - 20 : R - 12].sum() / 8
    features = dict(zip(_OUTLINE_NAMES, beat[R + _OUTLINE].tolist(), strict=True))
    qrs = beat[R - 22 : R + 30]
    slope = np.abs(qrs[1:] - qrs[:-1])
    steep = slope >= _LEVELS * slope.max()
    onsets, ends = (
        steep.argmax(axis=1).tolist(),
        (len(slope) - steep[:, ::-1].argmax(axis=1)).tolist(),
    )
    for level, onset, end in zip(("8", "15", "30", "50"), onsets, ends, strict=True):
        features[f"qrs_width_{level}"], features[f"qrs_onset_{level}"] = end - onset, onset
    energy = np.cumsum(slope * slope) / (slope @ slope + 1e-12)
    early, first, third, late = np.searchsorted(energy, [0.02, 0.1, 0.9, 0.98]).tolist()
    t_wave, p_wave = beat[R + 26 : R + 90], beat[R - 66 : R - 14]
    p_top = int(np.abs(p_wave - np.linspace(p_wave[0], p_wave[-1], len(p_wave))).argmax())
    return features | {
        "qrs_core_width": third - first,
        "qrs_full_width": late - early,
        "qrs_steepest": slope.max(),
        "qrs_path": slope.sum(),
        "qrs_area": np.abs(qrs).sum(),
        "qrs_top": qrs.max(),
        "qrs_late_area": np.abs(qrs[30:]).sum(),
        "t_top": t_wave.max(),
        "t_bottom": t_wave.min(),
        "t_at": np.abs(t_wave).argmax(),
        "pr": 44 - p_top + early,
    }
