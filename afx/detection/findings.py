"""Findings beside the rhythm, such as pauses, by plain rules on the beats and waves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from afx.data.arrays import Array, covered
from afx.data.beats import LONGEST_RR_S, Beats
from afx.data.record import Moment
from afx.data.spans import invert, joined, lengths, meets, overlap
from afx.detection.clock import clock, time_of_day
from afx.detection.waves import PAUSE_S, Sightings
from afx.pipeline.episodes import SUSTAINED_S, is_af_recording

# The limits of normal rhythm in the 2017 challenge, from which the shipped models learnt it.
SLOW_BPM, FAST_BPM = 50, 100

# A mean over so many beats evens out breathing and AF.
_RATE_BEATS = 15
# Breathing seldom makes an interval a fifth shorter than both of its neighbours.
_PREMATURE = 0.8
# Most healthy people have under 1 % premature beats.
_FREQUENT_SHARE = 0.05


class Finding(dict[str, Any]):
    """The JSON object of a finding, with its fields as attributes too."""

    @property
    def kind(self) -> str:
        return str(self["kind"])

    @property
    def text(self) -> str:
        return str(self["text"])

    @property
    def at_s(self) -> float | None:
        """The time at which it is best seen."""
        at_s: float | None = self["at_s"]
        return at_s


@dataclass(frozen=True, eq=False)
class Facts:
    """The facts of a recording that the rules go by. Its spans are (start, end) pairs."""

    rhythm: str
    duration_s: float
    has_signal: bool
    tells_normal: bool
    """Whether the model can tell normal rhythm from other rhythms."""
    beats: Beats
    gaps: Array
    noise: Array
    episodes: Array
    possible_episodes: Array
    sightings: Sightings
    started: Moment | None = None

    @property
    def rules_out_normal(self) -> bool:
        """Tells whether anything was seen that matters however short it is.

        A model weighs the heart rate and premature beats by their time, as every day has some.
        """
        seen = self.episodes, self.possible_episodes, *vars(self.sightings).values()
        return any(map(len, seen))


def findings_in(facts: Facts) -> list[Finding]:
    if facts.rhythm == "noisy":
        return [*_large_waves(facts), *_no_beats(facts)]
    intervals = _readable_intervals(facts)
    in_af_s = covered(facts.episodes, *intervals.T) + covered(facts.possible_episodes, *intervals.T)
    found = [
        *_large_waves(facts),
        *_wide_runs(facts),
        *_possible_af(facts),
        *_rates(intervals[lengths(intervals) < PAUSE_S]),
        *_pauses(intervals, facts),
        *_no_beats(facts),
        *_premature_beats(intervals[in_af_s == 0], facts.rhythm),
    ]
    return found if found or facts.rhythm != "other" else [_default_finding(facts)]


def _finding(kind: str, text: str, span: Array | None = None) -> Finding:
    return Finding(
        kind=kind, text=text, at_s=None if span is None else round(float(span.mean()), 3)
    )


def _longest(spans: Array) -> Array:
    return np.asarray(spans[lengths(spans).argmax()])


def _by_clock(time_s: float, facts: Facts) -> str:
    return f" ({time_of_day(facts.started, time_s)} by the clock)" if facts.started else ""


def _where(spans: Array, facts: Facts) -> str:
    start_s, end_s = _longest(spans)
    place = f"at {clock(start_s)}-{clock(end_s)}{_by_clock(start_s, facts)}"
    return place if len(spans) == 1 else f"in {len(spans):,} stretches, the longest {place}"


def _readable_intervals(facts: Facts) -> Array:
    times_s = facts.beats.times_s
    spans = np.column_stack([times_s[:-1], times_s[1:]])[np.isfinite(facts.beats.rr_s[1:])]
    return np.asarray(spans[covered(facts.noise, *spans.T) < lengths(spans) / 2])


def _large_waves(facts: Facts) -> list[Finding]:
    if not len(spans := facts.sightings.large_waves):
        return []
    text = (
        f"there are large waves without distinct beats for {clock(lengths(spans).sum())}, "
        f"{_where(spans, facts)}: look there, since a ventricular rhythm and an artefact "
        "can both do this"
    )
    return [_finding("large_waves", text, _longest(spans))]


def _wide_runs(facts: Facts) -> list[Finding]:
    if not len(spans := facts.sightings.wide_runs):
        return []
    text = f"the beats are fast and wide for {clock(lengths(spans).sum())}, {_where(spans, facts)}"
    return [_finding("wide_run", f"{text}: look there", _longest(spans))]


def _possible_af(facts: Facts) -> list[Finding]:
    found = []
    if len(spans := facts.possible_episodes):
        total = clock(lengths(spans).sum())
        text = f"{total} may be AF, but is too doubtful to count, {_where(spans, facts)}"
        found.append(_finding("possible_af", text, _longest(spans)))
    if len(spans := facts.episodes) and facts.rhythm != "af":
        text = f"AF was seen for less than {SUSTAINED_S:g} s, {_where(spans, facts)}"
        found.append(_finding("possible_af", text, _longest(spans)))
    return found


def _rates(intervals: Array) -> list[Finding]:
    """Finds slow and fast rates. One counts as AF does: if it lasts 30 s, or half of a strip."""
    if not len(intervals):
        return []
    rr_s, found = lengths(intervals), []
    bpm = 60 / uniform_filter1d(rr_s, _RATE_BEATS, mode="mirror")
    kinds = {
        "slow": (bpm < SLOW_BPM, f"under {SLOW_BPM}", f"down to {bpm.min():.0f}", bpm.argmin()),
        "fast": (bpm > FAST_BPM, f"over {FAST_BPM}", f"up to {bpm.max():.0f}", bpm.argmax()),
    }
    for kind, (is_beyond, limit, extreme, place) in kinds.items():
        spans_s = lengths(joined(*intervals[is_beyond].T))
        if is_af_recording(spans_s.max(initial=0), spans_s.sum(), rr_s.sum()):
            text = f"the heart rate is {limit} bpm for {clock(spans_s.sum())}, {extreme}"
            found.append(_finding(kind, text, intervals[place]))
    return found


def _pauses(intervals: Array, facts: Facts) -> list[Finding]:
    """Reports the sure pauses or, failing those, the long intervals that may be pauses."""
    pauses, doubt = facts.sightings.sure_pauses, ""
    if not len(pauses):
        pauses = intervals[lengths(intervals) >= PAUSE_S]
        pauses = pauses[~meets(pauses, facts.sightings.large_waves)]
        doubt = f"; lost beats {'may' if facts.has_signal else 'would'} look the same"
    if not len(pauses):
        return []
    start_s, end_s = longest = _longest(pauses)
    text = f"a pause of {end_s - start_s:.1f} s at {clock(start_s)}{_by_clock(start_s, facts)}"
    if len(pauses) > 1:
        text += f", the longest of {len(pauses):,} that last {PAUSE_S:g} s or more"
    return [_finding("pause", text + doubt, longest)]


def _no_beats(facts: Facts) -> list[Finding]:
    if not facts.has_signal:
        return []
    edges_s = np.concatenate([[0], facts.beats.times_s, [facts.duration_s]])
    silences = np.column_stack([edges_s[:-1], edges_s[1:]])
    # A silence at either end is no interval, so nothing else would tell of it.
    shortest_s = np.full(len(silences), LONGEST_RR_S)
    shortest_s[[0, -1]] = PAUSE_S
    if not len(spans := silences[lengths(silences) > shortest_s]):
        return []
    for explained in (facts.gaps, facts.sightings.large_waves, facts.sightings.sure_pauses):
        spans = overlap(spans, invert(explained, facts.duration_s))
    if not len(spans := spans[lengths(spans) >= PAUSE_S]):
        return []
    text = (
        f"there is a signal but no beats for {clock(lengths(spans).sum())}, "
        f"{_where(spans, facts)}: a loose electrode, or asystole"
    )
    return [_finding("no_beats", text, _longest(spans))]


def _premature_beats(intervals: Array, rhythm: str) -> list[Finding]:
    """Reports premature beats if they are frequent, or may be why the rhythm is `other`."""
    rr_s = lengths(intervals)
    early = 1 + np.flatnonzero(rr_s[1:-1] < _PREMATURE * np.minimum(rr_s[:-2], rr_s[2:]))
    is_frequent = len(early) > max(1, _FREQUENT_SHARE * len(rr_s))
    if not len(early) or not (is_frequent or rhythm == "other"):
        return []
    text = f"{len(early):,} of {len(rr_s):,} beats outside AF came early"
    return [_finding("premature_beats", text, intervals[early[len(early) // 2]])]


def _default_finding(facts: Facts) -> Finding:
    if not facts.tells_normal:
        return _finding("not_af", "no AF was found")
    odd = "the shape or the timing of the beats" if facts.has_signal else "the timing of the beats"
    text = f"the model finds {odd} unlike normal rhythm; no rule on rate or pauses says why"
    return _finding("unexplained", text)
