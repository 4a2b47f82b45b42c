"""A Markov chain of two states, AF and not AF, that switches at given rates in time."""

import numpy as np

import afx
from afx_plugins.compiled import kernel


def log_odds_of_af(
    evidence: afx.Array, seconds: afx.Array, opens: afx.Array, onset_hz: float, end_hz: float
) -> afx.Array:
    """Each segment's log odds given all the segments of its stretch (forward-backward).

    `evidence` holds log likelihood ratios, and `opens` marks the first segment of each stretch.
    A stretch opens at even odds: how common AF was in training says little of a new patient.
    """
    ratios = np.exp(np.clip(evidence, -30, 30, dtype=float))
    onsets, ends = np.minimum(onset_hz * seconds, 0.5), np.minimum(end_hz * seconds, 0.5)
    odds = np.empty(len(evidence))
    _fill_odds(odds, ratios, onsets, ends, opens)
    return np.asarray(np.log(odds))


@kernel()
def _fill_odds(
    odds: afx.Array, ratios: afx.Array, onsets: afx.Array, ends: afx.Array, opens: afx.Array
) -> None:
    for i in range(len(odds)):
        prior = 1.0
        if not opens[i]:
            stays, leaves = odds[i - 1] * (1 - ends[i]), odds[i - 1] * ends[i]
            prior = (stays + onsets[i]) / (leaves + 1 - onsets[i])
        odds[i] = prior * ratios[i]
    ahead = 1.0
    for i in range(len(odds) - 1, -1, -1):
        odds[i] *= ahead
        later = ratios[i] * ahead
        ahead = ((1 - ends[i]) * later + ends[i]) / (onsets[i] * later + 1 - onsets[i])
        if opens[i]:
            ahead = 1.0
