"""From segments' calls to episodes, and from episodes to a recording's verdict.

`afx detect` and the evaluation both use this, so that what is scored is what is reported.
"""

import numpy as np

from afx.data.arrays import Array
from afx.data.segments import Segments
from afx.data.spans import joined

SUSTAINED_S = 30.0
"""The usual clinical minimum for a diagnosis of AF."""

# Three windows of "10 s" may be cut a little shorter, to divide a record evenly.
_SLACK_S = 0.5


def episodes(segments: Segments, chosen: Array) -> Array:
    """The (start, end) of each run of chosen segments. Time that no segment covers ends a run."""
    own = segments.own_time()
    return joined(own.start_s[chosen], own.end_s[chosen])


def is_sustained(length_s: Array) -> Array:
    return np.asarray(length_s >= SUSTAINED_S - _SLACK_S)


def is_af_recording(longest_episode_s: Array, af_s: Array, judged_s: Array) -> Array:
    """A sustained episode makes a recording AF; in a short strip, so does half of its time."""
    return np.asarray(is_sustained(longest_episode_s) | ((af_s > 0) & (af_s >= judged_s / 2)))
