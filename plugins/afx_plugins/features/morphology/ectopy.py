"""Early, late and oddly shaped beats, told from noise by the detector's confidence round them."""

import numpy as np

from afx_plugins.features.morphology.atrial import p_likeness
from afx_plugins.features.morphology.strip import QRS, SURE, Features, R, Strip, quantiles


def ectopy(strip: Strip) -> Features:
    rr, logits, n = strip.rr_s, strip.logits, len(strip.peaks)
    known = ~np.isnan(rr)
    median = quantiles(rr[known], (0.5,))[0] if known.any() else 1.0
    padded = np.concatenate([[median] * 3, np.where(known, rr, median), [median] * 3])
    before, own, after = padded[2 : n + 2], padded[3 : n + 3], padded[4 : n + 4]
    around = np.sort(padded[np.arange(n)[:, None] + np.arange(7)])[:, 3]
    trust = np.concatenate([[logits[0]] * 2, logits, [logits[-1]]])
    # A false or missed beat next door fakes an early or a late one.
    trust = np.minimum(np.minimum(trust[:n], trust[1 : n + 1]), np.minimum(logits, trust[3:]))
    sure = trust > SURE

    qrs, template = strip.rows[:, QRS], strip.template[QRS]
    shape = strip.likeness[:, strip.usual].sum(axis=1) / strip.usual.sum()
    size = (qrs.max(axis=1) - qrs.min(axis=1)) / (template.max() - template.min() + 1e-9)
    residual = (
        np.abs(strip.rows[:, R - 50 : R + 70] - strip.template[R - 50 : R + 70]).sum(axis=1) / 120
    )
    early, jump = own / around, np.minimum(before, after) / own
    pause, p_wave = own / np.maximum(before, after), p_likeness(strip)

    features = {}
    extremes = {
        "early": -early,
        "jump": jump,
        "rebound": after / own,
        "drop": before / own,
        "pause": pause,
        "odd": -shape,
        "large": size,
    }
    ranked = np.sort(np.where(sure, np.array(list(extremes.values())), -np.inf))[:, -2:].tolist()
    for name, (second, first) in zip(extremes, ranked, strict=True):
        features[f"most_{name}"], features[f"next_most_{name}"] = first, second

    # The whole picture of the single likeliest ectopic beat of each sort.
    doubt = 1 / (1 + np.exp(trust.clip(-20, 20) - 1))
    facts = np.array(
        [
            early,
            before / own,
            after / own,
            (own + after) / around,
            shape,
            size,
            logits,
            trust,
            residual,
            p_wave,
        ]
    )
    picks = {
        "earliest": (np.minimum(jump, 1.6) - 1) * (1 - doubt),
        "oddest": (1 - shape + np.abs(np.log(size + 1e-6)) / 2)
        * (logits > 0)
        * np.minimum(logits, 5),
        "latest": (np.minimum(early, 2) - 1) * (1 - doubt),
    }
    for sort, score in picks.items():
        values = facts[:, score.argmax()].tolist()
        features |= {f"{sort}_{fact}": value for fact, value in zip(_FACTS, values, strict=True)}

    odd, premature = (shape < 0.8) & (logits > SURE), sure & (early < 0.85) & (jump > 1.12)
    kinds = np.array(
        [
            odd,
            premature & ~odd,
            premature & odd,
            sure & (early > 1.35),
            sure,
            strip.usual,
            premature & (p_wave < 0.3),
        ]
    )
    counts = kinds.sum(axis=1).tolist()
    features |= {f"{kind}_share": count / n for kind, count in zip(_KINDS, counts, strict=True)}
    features["premature_count"] = min(3, counts[1] + counts[2])
    among_odd = strip.likeness[odd][:, odd]
    features["odd_likeness"] = (
        (float(among_odd.sum()) - counts[0]) / (counts[0] ** 2 - counts[0])
        if counts[0] > 1
        else np.nan
    )
    features["shape_q10"], features["shape_q50"] = quantiles(shape, (0.1, 0.5))
    features["size_q10"], features["size_q90"] = quantiles(size, (0.1, 0.9))
    features["residual_q10"], features["residual_q50"], features["residual_q90"] = quantiles(
        residual, (0.1, 0.5, 0.9)
    )
    return features


_FACTS = (
    "rr",
    "drop",
    "rebound",
    "compensation",
    "shape",
    "size",
    "logit",
    "trust",
    "residual",
    "p",
)
_KINDS = ("odd", "early_usual", "early_odd", "late", "sure", "usual", "early_without_p")
