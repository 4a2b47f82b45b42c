"""Early, late and oddly shaped beats, told from noise by the detector's confidence round them."""

from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.features.morphology.atrial import p_likeness
from afx_plugins.features.morphology.confidence import SURE
from afx_plugins.features.morphology.strip import QRS, R, Strip
from afx_plugins.features.morphology.summaries import Features, median, named_quantiles

_P_TO_T = slice(R - 50, R + 70)
_ODD_SHAPE = 0.8
"""A QRS complex that correlates less with the usual ones is of another origin, or distorted."""
_EARLY, _LATE = 0.85, 1.35
"""Shares of the local interval that sinus rhythm seldom leaves from one beat to the next."""
_SUDDEN = 1.12
"""A premature beat's interval is shorter than both its neighbours, unlike a rise in rate."""
_NO_P_WAVE = 0.3
"""A beat that correlates less with the usual P wave lacks it."""


@dataclass(frozen=True)
class _Timing:
    """Each beat's interval, which is the one that ends at it, among the intervals round it."""

    relative: afx.Array
    """Over the median of the seven round it."""
    drop: afx.Array
    """The previous interval over its own."""
    rebound: afx.Array
    """The next interval over its own."""
    jump: afx.Array
    """The lesser of drop and rebound."""
    pause: afx.Array
    """Its own over the longer of its neighbours."""
    compensation: afx.Array
    """Its own and the next together, over the local median: 2 if the pause makes up in full."""


@dataclass(frozen=True)
class _Form:
    """Each beat against the usual one."""

    shape: afx.Array
    """Its QRS complex's mean correlation with the usual ones."""
    size: afx.Array
    """Its QRS complex's span over the template's."""
    residual: afx.Array
    """Its mean distance from the template, from the P wave to the T wave."""
    p_wave: afx.Array
    """Its correlation with the template where the P wave should be."""


@dataclass(frozen=True)
class _Beats:
    timing: _Timing
    form: _Form
    logits: afx.Array
    trust: afx.Array
    """The lowest logit from two beats before to one after. A false or missed beat among those
    fakes an early or a late one."""


def ectopy(strip: Strip) -> Features:
    logits = strip.confidence.beat_logits
    beats = _Beats(_timing(strip.rr_s), _form(strip), logits, _trust(logits))
    return {
        **_extremes(beats),
        **_likeliest_ectopic_beats(beats),
        **_kinds(beats, strip),
        **named_quantiles("shape", beats.form.shape, (0.1, 0.5)),
        **named_quantiles("size", beats.form.size, (0.1, 0.9)),
        **named_quantiles("residual", beats.form.residual, (0.1, 0.5, 0.9)),
    }


def _timing(rr_s: afx.Array) -> _Timing:
    known = ~np.isnan(rr_s)
    # The median stands in for unknown intervals, and for three more at each end.
    padded = np.full(len(rr_s) + 6, median(rr_s[known]) if known.any() else 1.0)
    before, own, after = padded[2:-4], padded[3:-3], padded[4:-2]
    np.copyto(own, rr_s, where=known)
    local = np.sort(padded[np.arange(len(own))[:, None] + np.arange(7)])[:, 3]
    return _Timing(
        relative=own / local,
        drop=before / own,
        rebound=after / own,
        jump=np.minimum(before, after) / own,
        pause=own / np.maximum(before, after),
        compensation=(own + after) / local,
    )


def _form(strip: Strip) -> _Form:
    qrs, usual_qrs = strip.rows[:, QRS], strip.template[QRS]
    distances = np.abs(strip.rows[:, _P_TO_T] - strip.template[_P_TO_T])
    return _Form(
        shape=strip.likeness[:, strip.usual].sum(axis=1) / strip.usual.sum(),
        size=(qrs.max(axis=1) - qrs.min(axis=1)) / (usual_qrs.max() - usual_qrs.min() + 1e-9),
        residual=distances.sum(axis=1) / distances.shape[1],
        p_wave=p_likeness(strip),
    )


def _trust(logits: afx.Array) -> afx.Array:
    trust = logits.copy()
    np.minimum(trust[1:], logits[:-1], out=trust[1:])
    np.minimum(trust[2:], logits[:-2], out=trust[2:])
    np.minimum(trust[:-1], logits[1:], out=trust[:-1])
    return trust


def _extremes(beats: _Beats) -> Features:
    """The two most extreme trusted beats by each measure. One may be chance; two seldom are."""
    timing, form = beats.timing, beats.form
    measures = {
        "early": -timing.relative,
        "jump": timing.jump,
        "rebound": timing.rebound,
        "drop": timing.drop,
        "pause": timing.pause,
        "odd": -form.shape,
        "large": form.size,
    }
    trusted = np.where(beats.trust > SURE, np.array(list(measures.values())), -np.inf)
    trusted.sort()
    features = {}
    for name, (next_most, most) in zip(measures, trusted[:, -2:].tolist(), strict=True):
        features[f"most_{name}"], features[f"next_most_{name}"] = most, next_most
    return features


def _likeliest_ectopic_beats(beats: _Beats) -> Features:
    """The whole picture of one beat of each sort. The caps keep artefacts from winning by size."""
    timing, form, logits = beats.timing, beats.form, beats.logits
    belief = 1 - 1 / (1 + np.exp(np.minimum(beats.trust, 20) - 1))
    oddness = 1 - form.shape + np.abs(np.log(form.size + 1e-6)) / 2
    scores = {
        "earliest": (np.minimum(timing.jump, 1.6) - 1) * belief,
        "oddest": oddness * (logits > 0) * np.minimum(logits, 5),
        "latest": (np.minimum(timing.relative, 2) - 1) * belief,
    }
    facts = {
        "rr": timing.relative,
        "drop": timing.drop,
        "rebound": timing.rebound,
        "compensation": timing.compensation,
        "shape": form.shape,
        "size": form.size,
        "logit": logits,
        "trust": beats.trust,
        "residual": form.residual,
        "p": form.p_wave,
    }
    chosen = {sort: int(score.argmax()) for sort, score in scores.items()}
    return {
        f"{sort}_{fact}": values.item(beat)
        for sort, beat in chosen.items()
        for fact, values in facts.items()
    }


def _kinds(beats: _Beats, strip: Strip) -> Features:
    timing, form, sure = beats.timing, beats.form, beats.trust > SURE
    odd = (form.shape < _ODD_SHAPE) & (beats.logits > SURE)
    premature = sure & (timing.relative < _EARLY) & (timing.jump > _SUDDEN)
    return {
        "odd_share": _share(odd),
        "early_usual_share": _share(premature & ~odd),
        "early_odd_share": _share(premature & odd),
        "late_share": _share(sure & (timing.relative > _LATE)),
        "sure_share": _share(sure),
        "usual_share": _share(strip.usual),
        "early_without_p_share": _share(premature & (form.p_wave < _NO_P_WAVE)),
        # Capped, so that it does not grow with the segment's length.
        "premature_count": min(3, int(np.count_nonzero(premature))),
        "odd_likeness": _mutual_likeness(strip.likeness, odd),
    }


def _share(chosen: afx.Array) -> float:
    return int(np.count_nonzero(chosen)) / len(chosen)


def _mutual_likeness(likeness: afx.Array, chosen: afx.Array) -> float:
    """Ventricular beats from one focus are like each other, and artefacts are not."""
    count = int(np.count_nonzero(chosen))
    if count < 2:
        return np.nan
    return (float(likeness[chosen][:, chosen].sum()) - count) / (count * (count - 1))
