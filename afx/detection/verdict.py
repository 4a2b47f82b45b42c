"""From the probabilities of a recording's segments to its rhythm, burden and episodes."""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.calls import Calls
from afx.data.record import Moment
from afx.data.segments import Segments
from afx.data.spans import invert, lengths, meets
from afx.data.track import Track
from afx.detection.findings import Finding
from afx.detection.leads import FallbackLead
from afx.pipeline.episodes import episodes, is_af_recording, is_too_noisy

DISCLAIMER = "afx is for research, not diagnosis."
RHYTHMS = ("normal", "af", "other", "noisy")
NORMAL, AF, OTHER, NOISY = range(4)

GAP = "gap"
LONG_INTERVAL_S = 2.0
# A few lost samples within noise are part of that noise.
_GAP_S = 1.0
# The last beats before a gap go unjudged for want of a whole segment, and not for their noise.
_BESIDE_GAP_S = 5.0
_TOUCHING_S = 0.01
# With this probability AF is as likely as any of the four rhythms would be by chance.
_POSSIBLE = 0.25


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
    """The result of `afx.detect`: the fields of `afx detect --format json`, and the segments."""

    file: str | None
    fs: float | None
    duration_s: float
    rhythm: str
    probabilities: dict[str, float]
    """The probability that each rhythm is the verdict. From a model that gives no verdict on whole
    records, it is the mean over the judged time."""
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
    """The names of the leads that were judged, where the file names them."""
    stand_ins: list[FallbackLead] = field(default_factory=list)
    """Where other leads were judged in place of a dead or noisy one."""
    has_verdict: bool = False
    """Whether the probability of AF is of the whole record, rather than a mean over its time."""
    possible_episodes: list[Episode] = field(default_factory=list)
    """Stretches that may be AF, but are too doubtful to count towards the rhythm or the burden."""
    findings: list[Finding] = field(default_factory=list)
    """What else was seen, such as a slow rate or a pause. The rhythm `other` always has one."""
    started: Moment | None = None
    """When the recording began, where its file says so."""
    read_as: list[str] = field(default_factory=list)
    """What was taken for what in a table, each with the option that overrides it."""

    def __repr__(self) -> str:
        return f"Detection({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def as_dict(self, beats: bool = False) -> dict[str, Any]:
        """Returns the JSON object of `afx detect`, with the beat times if `beats` is set."""
        names = ("file", "fs", "duration_s", "rhythm", "probabilities", "af_burden")
        return {
            **{name: getattr(self, name) for name in names},
            "episodes": [dict(episode) for episode in self.episodes],
            "possible_episodes": [dict(episode) for episode in self.possible_episodes],
            "findings": [dict(finding) for finding in self.findings],
            "warnings": self.warnings,
            "leads": self.leads,
            "started": None if self.started is None else self.started.isoformat(),
            "read_as": self.read_as,
            **({"beats_s": self.beats_s} if beats else {}),
        }


def rhythm_of(name: str) -> int:
    """Returns the place in RHYTHMS of a task's class. Any unknown class counts as `other`."""
    return RHYTHMS.index(name) if name in RHYTHMS else OTHER


def find_episodes(segments: Segments, chosen: Array) -> list[Episode]:
    """Joins the chosen segments that touch into episodes."""
    spans = episodes(segments, chosen).round(3).tolist() if chosen.any() else []
    return [Episode(start_s=start_s, end_s=end_s) for start_s, end_s in spans]


@dataclass(frozen=True)
class Summary:
    """A recording's rhythm, burden and episodes, as summed up from its segments."""

    rhythm: str
    probabilities: dict[str, float]
    af_burden: float
    episodes: list[Episode]
    possible_episodes: list[Episode]
    warnings: list[str]

    def never_normal(self) -> "Summary":
        """Counts as `other` what a model calls normal, since something else was seen."""
        if self.rhythm not in ("normal", "other"):
            return self
        other = round(self.probabilities["normal"] + self.probabilities["other"], 6)
        shares = self.probabilities | {"normal": 0.0, "other": other}
        return replace(self, rhythm="other", probabilities=shares)


def summarise(track: Track, calls: Calls, duration_s: float) -> Summary:
    places = np.array([rhythm_of(name) for name in track.classes])
    called, seconds = places[calls.labels], track.seconds
    time_in = np.bincount(called, seconds, len(RHYTHMS))
    judged_s = time_in[:NOISY].sum()
    if is_too_noisy(seconds, called == NOISY, duration_s):
        return Summary("noisy", _shares(places, seconds @ calls.probabilities), 0.0, [], [], [])

    found = find_episodes(track.segments, called == AF)
    longest_s = np.max([0.0, *(episode.end_s - episode.start_s for episode in found)])
    rhythm = NORMAL if time_in[NORMAL] > time_in[OTHER] else OTHER
    rhythm = AF if is_af_recording(longest_s, time_in[AF], judged_s) else rhythm
    warnings = []
    if duration_s - judged_s > max(0.05 * duration_s, 10):
        share = 1 - judged_s / duration_s
        warnings.append(f"{share:.0%} of the time is left unjudged (noise or gaps)")
    if "normal" not in track.classes and rhythm == OTHER:
        warnings.append("this model only tells AF from the rest, so `other` includes normal rhythm")
    totals = (seconds * (called != NOISY)) @ calls.probabilities
    shares = _shares(places, totals, float(calls.verdict))
    burden = round(float(time_in[AF] / judged_s), 6)
    possible = _possible_episodes(track, calls, judged_s)
    return Summary(RHYTHMS[rhythm], shares, burden, found, possible, warnings)


def _shares(places: Array, totals: Array, verdict: float = np.nan) -> dict[str, float]:
    """Computes each rhythm's probability. With a verdict on AF, the others divide the rest."""
    shares = np.bincount(places, totals, len(RHYTHMS))
    if not shares.any():
        shares[NOISY] = 1
    if not np.isnan(verdict):
        shares[[AF, NOISY]] = 0
        shares[OTHER] += 1e-9  # For a record that is AF throughout.
        shares *= (1 - verdict) / shares.sum()
        shares[AF] = verdict
    return dict(zip(RHYTHMS, (shares / shares.sum()).round(6).tolist(), strict=True))


def _possible_episodes(track: Track, calls: Calls, judged_s: float) -> list[Episode]:
    """Finds what the postprocessor doubts, and what would make the record AF on less evidence."""
    is_open = np.array([name not in ("af", "noisy") for name in track.classes])[calls.labels]
    doubtful = np.zeros(len(track), dtype=bool) if calls.doubtful is None else calls.doubtful
    if not (leans := is_open & (calls.probabilities[:, track.af] >= _POSSIBLE)).any():
        return find_episodes(track.segments, is_open & doubtful)
    spans = episodes(track.segments, leans)
    spans = spans[is_af_recording(lengths(spans), lengths(spans), np.asarray(judged_s))]
    own = track.segments.own_time()
    is_possible = covered(spans, own.start_s, own.end_s) > track.seconds / 2
    return find_episodes(track.segments, is_open & (doubtful | is_possible))


def spans_of(found: list[Episode]) -> Array:
    return np.reshape([(episode.start_s, episode.end_s) for episode in found], (-1, 2))


def long_intervals(detection: Detection) -> Array:
    """Lists the start and end of each interval that is too long for a tachogram's axis."""
    beats_s = np.array(detection.beats_s)
    spans = np.column_stack([beats_s[:-1], beats_s[1:]])[np.diff(beats_s) > LONG_INTERVAL_S]
    return np.asarray(spans[~meets(spans, detection.gaps_s)])


def rhythm_spans(detection: Detection) -> list[tuple[float, float, str]]:
    """Lists the start, end and rhythm of each stretch of the recording.

    Time that was not judged is a GAP where samples are missing, and noisy elsewhere.
    """
    rows, spans = detection.segments, list[tuple[float, float, str]]()
    segments = Segments(rows["start_s"], rows["end_s"])
    called = np.array([rhythm_of(name) for name in rows["predicted"]])
    for rhythm in (NORMAL, AF, OTHER) if detection.rhythm != "noisy" else ():
        spans += [
            (e.start_s, e.end_s, RHYTHMS[rhythm]) for e in find_episodes(segments, called == rhythm)
        ]
    spans.sort()
    judged = np.reshape([(start_s, end_s) for start_s, end_s, _ in spans], (-1, 2))
    for start_s, end_s in invert(judged, detection.duration_s).tolist():
        clipped = detection.gaps_s.clip(start_s, end_s)
        gaps = clipped[lengths(clipped) >= _GAP_S].tolist()
        edges_s = itertools.pairwise([start_s, *itertools.chain(*gaps), end_s])
        parts = zip(edges_s, itertools.cycle(["noisy", GAP]))
        spans += [
            (a, b, GAP if gaps and b - a < _BESIDE_GAP_S else kind)
            for (a, b), kind in parts
            if b - a > _TOUCHING_S
        ]
    return sorted(spans)
