"""How sure the `robust` beat detector is of a segment's beats, from a second run of its networks.

A beat detector hands on only the times of beats. Telling noise from ectopy needs its doubts too,
and they must mean the same whichever detector or annotator placed the beats.
"""

from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.beat_detectors import candidates, robust

SURE = 2.0
"""The logit above which a beat is beyond doubt."""

_SAME_BEAT_S = 0.13
_UNSEEN = -5
"""The logit of a beat at which the detector sees nothing."""


@dataclass(frozen=True)
class Confidence:
    beat_logits: afx.Array
    rival_logits: afx.Array
    """Of each burst of energy that is not one of the beats."""


def rerun_detector_networks(signal: afx.Array, fs: float, beats_s: afx.Array) -> Confidence:
    """They see this segment alone. `beats_s` count from its first sample, and are not changed."""
    bursts = candidates.find_candidates(signal, fs)
    logits = robust.judge(bursts, robust.shipped_weights())
    bursts_s = (bursts.places - candidates.PADDING) / candidates.FS
    same = np.abs(beats_s[:, None] - bursts_s) < _SAME_BEAT_S
    return Confidence(
        beat_logits=np.where(same, logits, _UNSEEN).max(axis=1, initial=_UNSEEN),
        rival_logits=logits[~same.any(axis=0)],
    )
