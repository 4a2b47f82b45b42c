"""From the probabilities of a recording's segments to its rhythm, burden and episodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.segments import Segments
from afx.data.spans import lengths
from afx.pipeline.episodes import SUSTAINED_S, episodes, is_af_recording

DISCLAIMER = "afx is for research, not diagnosis."
RHYTHMS = ("normal", "af", "other", "noisy")
NORMAL, AF, OTHER, NOISY = range(4)

_LEAST_JUDGED_SHARE = 0.2
_TOUCHING_S = 0.01


class Episode(dict[str, float]):
    """The JSON object of an episode, with its fields as attributes too."""

    @property
    def start_s(self) -> float:
        return self["start_s"]

    @property
    def end_s(self) -> float:
        return self["end_s"]


@dataclass(frozen=True, eq=False)
class Detection:
    """The fields of `afx detect --format json`, and the segments that they sum up."""

    file: str | None
    fs: float | None
    duration_s: float
    rhythm: str
    probabilities: dict[str, float]
    """The mean over the judged time."""
    af_burden: float
    """The share of the judged time, without noise and gaps, that is in AF."""
    episodes: list[Episode]
    warnings: list[str]
    beats_s: list[float]
    gaps_s: Array
    """The (start, end) of each stretch of missing samples."""
    segments: dict[str, Array]
    """Columns `start_s`, `end_s`, `predicted` and `p_<class>`, as in a run's prediction table."""

    def __repr__(self) -> str:
        return f"Detection({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def as_dict(self, beats: bool = False) -> dict[str, Any]:
        """The JSON object."""
        names = ("file", "fs", "duration_s", "rhythm", "probabilities", "af_burden")
        return {
            **{name: getattr(self, name) for name in names},
            "episodes": [dict(episode) for episode in self.episodes],
            "warnings": self.warnings,
            **({"beats_s": self.beats_s} if beats else {}),
        }


def rhythm_of(name: str) -> int:
    """The place in RHYTHMS of a task's class."""
    return RHYTHMS.index(name) if name in RHYTHMS else OTHER


def stretches(segments: Segments, chosen: Array) -> list[Episode]:
    """The chosen segments, with those that touch joined."""
    spans = episodes(segments, chosen).round(3).tolist()
    return [Episode(start_s=start_s, end_s=end_s) for start_s, end_s in spans]


def sum_up(
    segments: Segments, calls: Calls, classes: Sequence[str], duration_s: float
) -> tuple[str, dict[str, float], float, list[Episode], list[str]]:
    """The rhythm, its probabilities, the AF burden, the episodes, and what to warn of."""
    places = np.array([rhythm_of(name) for name in classes])
    called = places[calls.labels]
    seconds = segments.own_time().end_s - segments.start_s
    time_in = np.bincount(called, seconds, len(RHYTHMS))
    judged_s, found = float(time_in[:NOISY].sum()), stretches(segments, called == AF)
    longest_s = lengths(episodes(segments, called == AF)).max(initial=0)
    burden = float(time_in[AF]) / judged_s if judged_s else 0.0
    readable = judged_s >= min(_LEAST_JUDGED_SHARE * duration_s, 300)

    weights = seconds * (called != NOISY) if readable else seconds
    means = np.bincount(places, weights @ calls.probabilities, len(RHYTHMS))
    means = means / means.sum() if means.any() else np.eye(len(RHYTHMS))[NOISY]
    warnings = []
    if not readable:
        rhythm, burden, found = NOISY, 0.0, []
    elif is_af_recording(longest_s, time_in[AF], time_in[:NOISY].sum()):
        rhythm = AF
    else:
        rhythm = NORMAL if time_in[NORMAL] > time_in[OTHER] else OTHER
        if found:
            warnings.append(f"AF-like stretches were found, but none lasts {SUSTAINED_S:g} s")
    if readable and duration_s - judged_s > max(0.05 * duration_s, 10):
        warnings.append(
            f"{1 - judged_s / duration_s:.0%} of the time is left unjudged (noise or gaps)"
        )
    if "normal" not in classes and rhythm == OTHER:
        warnings.append("this model only tells AF from the rest, so `other` includes normal rhythm")
    shares = dict(zip(RHYTHMS, means.round(6).tolist(), strict=True))
    return RHYTHMS[rhythm], shares, round(burden, 6), found, warnings


def rhythm_spans(detection: Detection) -> list[tuple[float, float, str]]:
    """The start, end and rhythm of each stretch of the recording; unjudged time is noisy."""
    rows, spans = detection.segments, list[tuple[float, float, str]]()
    segments = Segments(rows["start_s"], rows["end_s"])
    called = np.array([rhythm_of(name) for name in rows["predicted"]])
    for rhythm in (NORMAL, AF, OTHER) if detection.rhythm != "noisy" else ():
        spans += [
            (e.start_s, e.end_s, RHYTHMS[rhythm]) for e in stretches(segments, called == rhythm)
        ]
    spans.sort()
    holes = zip(
        [0.0, *(end_s for _, end_s, _ in spans)],
        [*(start_s for start_s, _, _ in spans), detection.duration_s],
        strict=True,
    )
    return sorted([*spans, *((a, b, "noisy") for a, b in holes if b - a > _TOUCHING_S)])


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"
        if minutes >= 60
        else f"{minutes}:{second:02d}"
    )
