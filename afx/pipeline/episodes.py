"""From segments' calls to episodes, and from episodes to a recording's verdict.

`afx detect` and the evaluation both use this, so that what is scored is what is reported.
"""

import numpy as np

from afx.data.arrays import Array
from afx.data.segments import Segments
from afx.data.spans import joined

LONGEST_STRIP_S = 65
"""A record up to this length is a strip, which is read as a whole."""
LONG_RECORD_S = 120.0
"""Below this, a record is too short for statistics of its episodes."""
SUSTAINED_S = 30.0
"""The usual clinical minimum for a diagnosis of AF."""

# Three windows of "10 s" may be cut a little shorter, to divide a record evenly.
_SLACK_S = 0.5
# Noise passes for a rhythm now and then, but not for five minutes on end, nor for a fifth of a
# shorter record.
_ENOUGH_S, _ENOUGH_SHARE = 300.0, 0.2


def episodes(segments: Segments, chosen: Array) -> Array:
    """The (start, end) of each run of chosen segments. Time that no segment covers ends a run."""
    own = segments.own_time()
    return joined(own.start_s[chosen], own.end_s[chosen])


def is_sustained(length_s: Array) -> Array:
    return np.asarray(length_s >= SUSTAINED_S - _SLACK_S)


def is_af_recording(longest_episode_s: Array, af_s: Array, judged_s: Array) -> Array:
    """Decides from their episodes which recordings count as AF.

    A sustained episode, of 30 s, makes a recording AF; in a short strip, so does half of its time.

    Args:
        longest_episode_s: The length of each recording's longest episode of AF, in seconds.
        af_s: The time in AF of each recording.
        judged_s: The time of each recording that could be judged.

    Returns:
        A boolean for each recording.
    """
    return np.asarray(is_sustained(longest_episode_s) | ((af_s > 0) & (af_s >= judged_s / 2)))


def is_too_noisy(seconds: Array, is_noisy: Array, duration_s: float) -> bool:
    """Tells whether too little of a recording is readable for it to have a rhythm or episodes.

    `seconds` and `is_noisy` are of its segments, in order. Half of the recording must be readable,
    or else one stretch that is long enough to be no accident.
    """
    stretches_s = np.bincount(np.cumsum(is_noisy), seconds * ~is_noisy, minlength=1)
    enough_s = min(_ENOUGH_SHARE * duration_s, _ENOUGH_S)
    return bool(stretches_s.sum() < duration_s / 2 and stretches_s.max() < enough_s)
