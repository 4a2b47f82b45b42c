from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from pydantic import PositiveFloat
from scipy.special import expit

import afx
from afx_plugins.postprocessors.chain import log_odds_of_af

_BINS = 24
_CERTAIN = 1e-6


class Model(TypedDict):
    scores: afx.Array
    """Rising log odds from the classifier."""
    ratios: afx.Array
    """For each of those, the log of how much commoner it is in AF."""
    onset_hz: float
    end_hz: float
    memory_s: float


@dataclass(frozen=True)
class Hmm:
    """A hidden Markov model of AF and not AF, fitted on held-out training subjects.

    The rates of onsets and ends are counted from their labels, and what the classifier's score says
    of the truth from its predictions. Segments that are called noisy stay so, and say nothing of
    AF. A record of one segment is left as it is.
    """

    memory_s: PositiveFloat = 10.0
    """Neighbouring segments share their errors, so this much time counts as one observation. More
    gives fewer false episodes, and finds fewer short ones."""

    def fit(self, tracks: Sequence[afx.Track]) -> Model | None:
        steps = [Steps.of(track) for track in tracks if len(track) > 1]
        every = Steps.joined(steps) if steps else None
        if every is None or not every.is_af.any() or not every.is_rest.any():
            afx.note("hmm needs records of several segments, with and without AF: it did nothing")
            return None
        scores, ratios = _likelihood_ratios(every)
        onset_hz, end_hz = _rates(steps)
        return Model(
            scores=scores, ratios=ratios, onset_hz=onset_hz, end_hz=end_hz, memory_s=self.memory_s
        )

    def label(self, state: Model | None, track: afx.Track) -> afx.Calls:
        if state is None or len(track) == 1:
            return afx.Calls.likeliest(track.probabilities)
        return calls_from(track, expit(Steps.of(track).log_odds(state)))


def calls_from(track: afx.Track, p_af: afx.Array) -> afx.Calls:
    """`p_af` is among readable rhythms. The others share the rest as the classifier had them."""
    noise, is_noisy = _noise(track), np.array(track.classes) == "noisy"
    others = track.probabilities + np.float32(_CERTAIN)
    others[:, is_noisy], others[:, track.af] = 0, 0
    probabilities = others * ((1 - p_af) * (1 - noise) / others.sum(axis=1))[:, None]
    probabilities[:, track.af], probabilities[:, is_noisy] = p_af * (1 - noise), noise[:, None]
    labels = np.where(p_af > 0.5, track.af, others.argmax(axis=1))
    own = track.probabilities.argmax(axis=1)
    return afx.Calls(probabilities, np.where(is_noisy[own], own, labels))


def _noise(track: afx.Track) -> afx.Array:
    return np.asarray(track.probabilities[:, np.array(track.classes) == "noisy"].sum(axis=1))


@dataclass(frozen=True, eq=False)
class Steps:
    """What the chain needs of each segment."""

    score: afx.Array
    """The classifier's log odds of AF against the other readable rhythms."""
    readable: afx.Array
    seconds: afx.Array
    opens: afx.Array
    is_af: afx.Array
    is_rest: afx.Array
    """Known to be readable and not AF."""

    @classmethod
    def of(cls, track: afx.Track) -> "Steps":
        p_af, readable = track.probabilities[:, track.af].astype(float), 1 - _noise(track)
        score = np.log(p_af + _CERTAIN) - np.log((readable - p_af).clip(0) + _CERTAIN)
        opens = np.zeros(len(track), dtype=bool)
        opens[[rows.start for rows in track.stretches()]] = True
        labels = np.full(len(track), -1) if track.labels is None else track.labels
        rest = [place for place, name in enumerate(track.classes) if name not in ("af", "noisy")]
        return cls(score, readable, track.seconds, opens, labels == track.af, np.isin(labels, rest))

    @classmethod
    def joined(cls, parts: Sequence["Steps"]) -> "Steps":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def log_odds(self, model: Model, lean: float = 0.0) -> afx.Array:
        """`lean` is added to each observation's log likelihood ratio."""
        ratios = np.interp(self.score, model["scores"], model["ratios"]) + lean
        observations = np.minimum(1, self.seconds / model["memory_s"]) * self.readable
        rates = model["onset_hz"], model["end_hz"]
        return np.asarray(log_odds_of_af(observations * ratios, self.seconds, self.opens, *rates))


def _likelihood_ratios(steps: Steps) -> tuple[afx.Array, afx.Array]:
    """From bins that each hold a like share of the AF and the other segments together."""
    af, rest = steps.score[steps.is_af], steps.score[steps.is_rest]
    shares = (np.arange(_BINS // 2) + 0.5) / (_BINS // 2)
    scores = np.unique([np.quantile(side, shares, method="nearest") for side in (af, rest)])
    edges = (scores[1:] + scores[:-1]) / 2
    in_af, in_rest = (
        (np.bincount(np.searchsorted(edges, side), minlength=len(scores)) + 0.5) / len(side)
        for side in (af, rest)
    )
    # A higher score must never speak less for AF, as it can by chance among few subjects.
    return scores, np.sort(np.log(in_af / in_rest))


def _rates(records: Sequence[Steps]) -> tuple[float, float]:
    """Onsets for each second without AF, and ends for each second with it. One of each is added."""
    onsets, ends, rest_s, af_s = 1, 1, 1.0, 1.0
    for steps in records:
        changes = np.diff(steps.is_af[steps.is_af | steps.is_rest].astype(int))
        onsets, ends = onsets + int((changes > 0).sum()), ends + int((changes < 0).sum())
        rest_s += steps.seconds[steps.is_rest].sum()
        af_s += steps.seconds[steps.is_af].sum()
    return float(onsets / rest_s), float(ends / af_s)
