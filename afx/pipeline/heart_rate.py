"""A recording's heart rate, by which metrics are grouped. No method sees it."""

from functools import cache

import numpy as np

from afx.data.arrays import Array
from afx.data.beats import Beats
from afx.errors import Unsuitable
from afx.pipeline.episodes import LONG_RECORD_S
from afx.pipeline.recording import Recording
from afx.plugin.interfaces import BeatDetector
from afx.plugin.options import create

# Long enough for a steady mean in AF, and short enough to follow its episodes.
_STRETCH_S = 60.0


def heart_rates(recording: Recording) -> Array:
    """Measures the heart rate in bpm, in equal stretches of a long record or all of a short one.

    NaN where a stretch has no RR interval.
    """
    duration_s, beats = recording.duration_s, _beats_of(recording)
    count = round(duration_s / _STRETCH_S) if duration_s >= LONG_RECORD_S else 1
    known = np.isfinite(beats.rr_s)
    stretch = (beats.times_s[known] * count / (duration_s or 1)).astype(int).clip(0, count - 1)
    seconds = np.bincount(stretch, beats.rr_s[known], count)
    return np.asarray(
        60 * np.bincount(stretch, minlength=count) / np.where(seconds, seconds, np.nan)
    )


def _beats_of(recording: Recording) -> Beats:
    """Finds beats in the same way whatever the method, so that all meet the same groups."""
    record = recording.record
    if record.beats_s is not None:
        return Beats.at(record.beats_s, record.gaps_s)
    has_them = not recording.preprocessors and recording.beat_detector == _detector()
    if has_them and recording.beats_used == "detected":
        return recording.beats
    try:
        return Recording(record, (), _detector()).beats
    except Unsuitable:
        return Beats.at(np.empty(0))


@cache
def _detector() -> BeatDetector:
    detector: BeatDetector = create("beat_detector", "robust")
    return detector
