"""From the probabilities of a recording's segments to its rhythm, burden and episodes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.segments import Segments
from afx.data.spans import lengths
from afx.data.track import Track
from afx.detection.leads import StandIn
from afx.pipeline.episodes import SUSTAINED_S, episodes, is_af_recording

DISCLAIMER = "afx is for research, not diagnosis."
RHYTHMS = ("normal", "af", "other", "noisy")
NORMAL, AF, OTHER, NOISY = range(4)

LONGEST_STRIP_S = 65
"""A record up to this length is a strip, which is read as a whole."""

_LEAST_JUDGED_SHARE = 0.2
_ENOUGH_JUDGED_S = 300.0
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
    """Of each rhythm's being the verdict. From a model that gives no verdict on whole records, the
    mean over the judged time."""
    af_burden: float
    """The share of the judged time, without noise and gaps, that is in AF."""
    episodes: list[Episode]
    warnings: list[str]
    beats_s: list[float]
    gaps_s: Array
    """The (start, end) of each stretch of missing samples."""
    segments: dict[str, Array]
    """Columns `start_s`, `end_s`, `predicted` and `p_<class>`, as in a run's prediction table."""
    leads: list[str] = field(default_factory=list)
    """The names of those that were judged, where the file names them."""
    stand_ins: list[StandIn] = field(default_factory=list)
    """Where other leads were judged in place of a dead or noisy one."""
    has_verdict: bool = False
    """Whether the probability of AF is of the whole record, rather than a mean over its time."""

    def __repr__(self) -> str:
        return f"Detection({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def as_dict(self, beats: bool = False) -> dict[str, Any]:
        """The JSON object."""
        names = ("file", "fs", "duration_s", "rhythm", "probabilities", "af_burden")
        return {
            **{name: getattr(self, name) for name in names},
            "episodes": [dict(episode) for episode in self.episodes],
            "warnings": self.warnings,
            "leads": self.leads,
            **({"beats_s": self.beats_s} if beats else {}),
        }


def rhythm_of(name: str) -> int:
    """The place in RHYTHMS of a task's class."""
    return RHYTHMS.index(name) if name in RHYTHMS else OTHER


def stretches(segments: Segments, chosen: Array) -> list[Episode]:
    """The chosen segments, with those that touch joined."""
    spans = episodes(segments, chosen).round(3).tolist()
    return [Episode(start_s=start_s, end_s=end_s) for start_s, end_s in spans]


@dataclass(frozen=True)
class Summary:
    rhythm: str
    probabilities: dict[str, float]
    af_burden: float
    episodes: list[Episode]
    warnings: list[str]


def sum_up(track: Track, calls: Calls, duration_s: float) -> Summary:
    places = np.array([rhythm_of(name) for name in track.classes])
    called, seconds = places[calls.labels], track.seconds
    time_in = np.bincount(called, seconds, len(RHYTHMS))
    judged_s = time_in[:NOISY].sum()
    if judged_s < min(_LEAST_JUDGED_SHARE * duration_s, _ENOUGH_JUDGED_S):
        return Summary("noisy", _shares(places, seconds @ calls.probabilities), 0.0, [], [])

    found = stretches(track.segments, called == AF)
    longest_s = np.max([0.0, *(episode.end_s - episode.start_s for episode in found)])
    rhythm = NORMAL if time_in[NORMAL] > time_in[OTHER] else OTHER
    rhythm = AF if is_af_recording(longest_s, time_in[AF], judged_s) else rhythm
    warnings = _doubts(track.segments, calls, only_brief=bool(found) and rhythm != AF)
    if duration_s - judged_s > max(0.05 * duration_s, 10):
        share = 1 - judged_s / duration_s
        warnings.append(f"{share:.0%} of the time is left unjudged (noise or gaps)")
    if "normal" not in track.classes and rhythm == OTHER:
        warnings.append("this model only tells AF from the rest, so `other` includes normal rhythm")
    totals = (seconds * (called != NOISY)) @ calls.probabilities
    shares = _shares(places, totals, float(calls.verdict))
    burden = round(float(time_in[AF] / judged_s), 6)
    return Summary(RHYTHMS[rhythm], shares, burden, found, warnings)


def _shares(places: Array, totals: Array, verdict: float = np.nan) -> dict[str, float]:
    """Of each rhythm. With a verdict on AF, the others divide what it leaves."""
    shares = np.bincount(places, totals, len(RHYTHMS))
    if not shares.any():
        shares[NOISY] = 1
    if not np.isnan(verdict):
        shares[[AF, NOISY]] = 0
        shares[OTHER] += 1e-9  # For a record that is AF throughout.
        shares *= (1 - verdict) / shares.sum()
        shares[AF] = verdict
    return dict(zip(RHYTHMS, (shares / shares.sum()).round(6).tolist(), strict=True))


def _doubts(segments: Segments, calls: Calls, only_brief: bool) -> list[str]:
    """What there is to say of stretches that look like AF, but do not count towards the verdict."""
    told = []
    if only_brief:
        told.append(f"brief AF-like stretches were found, but none lasts {SUSTAINED_S:g} s")
    if calls.doubtful is not None and calls.doubtful.any():
        spans = episodes(segments, calls.doubtful)
        start_s, end_s = spans[lengths(spans).argmax()]
        told.append(
            f"{clock(lengths(spans).sum())} of the time looks like AF, but is too doubtful to "
            f"count; the longest such stretch is at {clock(start_s)}-{clock(end_s)}"
        )
    return told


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
