"""One rhythm for a strip that is cut into parts, and the episodes that stand out from it."""

import numpy as np

import afx

# Members that read the whole strip cannot confirm an episode, so the parts must lean clearly.
_CLEAR = 0.65
# One part holds about five beats, which a few premature ones can make irregular. At either end of
# the strip it may be all that is seen of a longer episode.
_SHORTEST_S = 6.0


def strip_calls(track: afx.Track, contrast: float) -> afx.Calls:
    """Gives each part the strip's class, but for runs of parts that clearly differ as to AF."""
    seconds, af = track.seconds, track.af
    whole = seconds @ track.probabilities / seconds.sum()
    probabilities = np.tile(whole.astype(np.float32), (len(track), 1))
    calls = afx.Calls.likeliest(probabilities)
    if track.classes[whole.argmax()] == "noisy":
        return calls
    is_af, p_af = whole.argmax() == af, track.probabilities[:, af]
    own_af = (whole[af] + contrast * (p_af - whole[af])).clip(0, 1)
    against = 1 - own_af if is_af else own_af
    # The share of each class among those that are not AF.
    rest = np.where(np.arange(len(whole)) == af, 0, whole + 1e-9)
    readable_rest = np.where(np.array(track.classes) == "noisy", 0, rest)
    for run in _clear_runs(against, seconds):
        probabilities[run] = np.outer(1 - own_af[run], rest / rest.sum())
        probabilities[run, af] = own_af[run]
        calls.labels[run] = readable_rest.argmax() if is_af else af
    return calls


def _clear_runs(against: afx.Array, seconds: afx.Array) -> list[slice]:
    if not (leans := against > 0.5).any():
        return []
    edges = np.flatnonzero(np.diff(leans, prepend=False, append=False)).reshape(-1, 2)
    return [
        run
        for run in (slice(*pair) for pair in edges.tolist())
        if (seconds[run].sum() >= _SHORTEST_S or run.start == 0 or run.stop == len(seconds))
        and np.average(against[run], weights=seconds[run]) > _CLEAR
    ]
