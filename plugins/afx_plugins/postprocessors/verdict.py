from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple, TypedDict

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.special import expit, log_expit, logit

import afx
from afx_plugins.postprocessors.hmm import Hmm, Model, Steps, calls_from
from afx_plugins.postprocessors.strip_episodes import strip_calls

# The longest hand-held strips last a minute.
_STRIP_S = 65.0
# In a shorter record the classifier's own probability is the verdict.
_LONG_S = 120.0
# The shortest episode that counts, by clinical convention.
_SUSTAINED_S = 30.0
# Where more of a record lacks a label, it may hold AF that nobody marked.
_LEAST_LABELLED = 0.9
# Few records bear on the line, so it is drawn towards taking the scores as log odds.
_SLOPE_SPREAD, _INTERCEPT_SPREAD = 0.5, 3.0
# A false verdict is mostly less sure than this, and its weak episodes would be false alarms too.
_SURE = 0.9


class State(TypedDict):
    chain: Model
    slope: float
    intercept: float
    """With `slope`, from the strength of a record's best episode to its log odds of AF."""
    without_episode: float
    """The log odds of AF in a record that has no sustained episode."""


class _Example(NamedTuple):
    strength: float
    has_af: bool


@dataclass(frozen=True)
class Verdict:
    """`hmm`, then a verdict on the whole record, with its own calibrated probability.

    A day holds thousands of chances for a false alarm, so one episode does not make a record AF.
    An episode's strength is the classifier's mean log odds over it, and more if it is long. A
    logistic regression on held-out records turns that of the best sustained episode into the
    probability that the record holds AF.

    Above 0.9 all its episodes stand. Otherwise one that the same regression puts below a
    half is only doubtful, so a record with a verdict below a half has no sustained episode.
    """

    memory_s: PositiveFloat = 10.0
    """As for `hmm`."""
    prior: Annotated[float, Field(gt=0, lt=1)] = 0.2
    """The share of long records that are expected to hold AF, whatever it was in training."""
    lean: NonNegativeFloat = 0.0
    """In a record that surely holds AF, further episodes are likelier: add this to each segment's
    log likelihood ratio."""
    edge_memory_s: PositiveFloat | None = None
    """In such a record, trim and split the episodes by a second pass with this shorter
    memory. It finds the brief breaks between episodes, and never adds AF."""
    length_weight: NonNegativeFloat = 0.0
    """Add this to an episode's strength for each doubling of its length beyond 30 s. Chance seldom
    mimics AF for long, so a weak episode of an hour says more than one of a minute."""
    strip_contrast: PositiveFloat | None = None
    """Give a record of up to 65 s one class, but for runs of its segments that stand out as AF or
    as its end. Each one's departure from the mean probability of AF is multiplied by this first,
    since a stack's members that read the whole strip damp it."""

    def fit(self, tracks: Sequence[afx.Track]) -> State | None:
        chain = Hmm(self.memory_s).fit(
            [track for track in tracks if track.seconds.sum() >= _LONG_S]
        )
        if chain is None:
            return None
        examples = [
            example for track in tracks if (example := _example(track, chain, self.length_weight))
        ]
        strength, has_af = np.array(examples, dtype=float).reshape(-1, 2).T
        found, has_af = np.isfinite(strength), has_af == 1
        slope, intercept = _line(strength[found], has_af[found])
        shift = float(logit(self.prior)) - _log_odds(has_af)
        # Without a sustained episode a record is never called AF, and its odds must agree.
        without_episode = min(_log_odds(has_af[~found]) + shift, float(logit(self.prior)), -1.0)
        return State(
            chain=chain, slope=slope, intercept=intercept + shift, without_episode=without_episode
        )

    def label(self, state: State | None, track: afx.Track) -> afx.Calls:
        if self.strip_contrast and len(track) > 1 and track.segments.end_s[-1] <= _STRIP_S:
            return strip_calls(track, self.strip_contrast)
        if state is None or len(track) == 1:
            return afx.Calls.likeliest(track.probabilities)
        steps, chain = Steps.of(track), state["chain"]
        p_af = expit(steps.log_odds(chain))
        calls = calls_from(track, p_af)
        if steps.seconds.sum() < _LONG_S:
            return replace(calls, probabilities=track.probabilities)
        episodes = _Episodes.of(steps, calls.labels == track.af)
        log_odds = state["slope"] * episodes.strength(self.length_weight) + state["intercept"]
        verdict = float(expit(log_odds[episodes.decisive].max(initial=state["without_episode"])))
        if verdict > _SURE:
            refined = self._calls_given_af(chain, track, steps)
            # The episodes must still bear the verdict out.
            still_af = _Episodes.of(steps, refined.labels == track.af).decisive.any()
            return replace(refined if still_af else calls, verdict=verdict)
        doubtful = episodes.to_segments(log_odds <= 0)
        p_af[doubtful] *= episodes.to_segments(expit(log_odds))[doubtful]
        calls = calls_from(track, p_af)
        # What the classifier alone would have called sustained AF deserves a word too.
        raw = _Episodes.of(steps, track.probabilities.argmax(axis=1) == track.af)
        doubtful |= raw.to_segments(raw.decisive) & (calls.labels != track.af)
        return replace(calls, verdict=verdict, doubtful=doubtful)

    def _calls_given_af(self, chain: Model, track: afx.Track, steps: Steps) -> afx.Calls:
        p_af = expit(steps.log_odds(chain, self.lean))
        if self.edge_memory_s:
            episodes = _Episodes.of(steps, calls_from(track, p_af).labels == track.af)
            sharp = expit(steps.log_odds({**chain, "memory_s": self.edge_memory_s}, self.lean))
            # An episode of which the second pass finds nothing keeps the edges that it has.
            trimmed = episodes.to_segments(episodes.hold_any(sharp > 0.5))
            p_af[trimmed] = np.minimum(p_af, sharp)[trimmed]
        return calls_from(track, p_af)


@dataclass(frozen=True, eq=False)
class _Episodes:
    number: afx.Array
    """For each segment, the number of its episode, or -1."""
    mean_score: afx.Array
    seconds: afx.Array
    decisive: afx.Array
    """Which episodes would make the record AF."""

    @classmethod
    def of(cls, steps: Steps, is_af: afx.Array) -> "_Episodes":
        begins = is_af & (steps.opens | ~np.roll(is_af, 1))
        number = np.where(is_af, np.cumsum(begins) - 1, -1)
        seconds = np.bincount(number[is_af], steps.seconds[is_af])
        totals = np.bincount(number[is_af], (steps.score * steps.seconds)[is_af])
        judged_s = steps.seconds[steps.readable > 0.5].sum()
        decisive = afx.is_af_recording(seconds, seconds.sum(), judged_s)
        return cls(number, totals / seconds.clip(1e-9), seconds, decisive)

    def strength(self, length_weight: float) -> afx.Array:
        doublings = np.log2(np.maximum(1, self.seconds / _SUSTAINED_S))
        return np.asarray(self.mean_score + length_weight * doublings)

    def hold_any(self, marked: afx.Array) -> afx.Array:
        numbers = self.number[marked & (self.number >= 0)]
        return np.bincount(numbers, minlength=len(self.seconds)) > 0

    def to_segments(self, values: afx.Array) -> afx.Array:
        """Each segment's episode's value; zero outside the episodes."""
        return np.asarray(np.append(values, np.zeros(1, values.dtype))[self.number])


def _example(track: afx.Track, chain: Model, length_weight: float) -> _Example | None:
    """None for a record that is short, poorly labelled, or has only brief AF."""
    assert track.labels is not None
    steps = Steps.of(track)
    if steps.seconds.sum() < _LONG_S or np.mean(track.labels >= 0) < _LEAST_LABELLED:
        return None
    has_af = bool(_Episodes.of(steps, steps.is_af).decisive.any())
    if steps.is_af.any() and not has_af:
        return None
    called = _Episodes.of(steps, calls_from(track, expit(steps.log_odds(chain))).labels == track.af)
    strengths = called.strength(length_weight)[called.decisive]
    return _Example(float(strengths.max(initial=-np.inf)), has_af)


def _log_odds(has_af: afx.Array) -> float:
    return float(np.log((has_af.sum() + 0.5) / ((~has_af).sum() + 0.5)))


def _line(strength: afx.Array, has_af: afx.Array) -> tuple[float, float]:
    sign = np.where(has_af, 1, -1)

    def loss(line: afx.Array) -> float:
        slope, intercept = line
        penalty = ((slope - 1) / _SLOPE_SPREAD) ** 2 + (intercept / _INTERCEPT_SPREAD) ** 2
        return float(penalty / 2 - log_expit(sign * (slope * strength + intercept)).sum())

    # Imported late: it is slow to load, and detection does not need it.
    from scipy.optimize import minimize

    slope, intercept = minimize(loss, [1.0, 0.0], bounds=[(0.1, None), (None, None)]).x
    return float(slope), float(intercept)
