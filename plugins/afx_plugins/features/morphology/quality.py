"""Whether the segment is an ECG that can be read."""

import numpy as np

from afx_plugins.features.morphology.strip import FS, Features, Strip, mean, named_quantiles


def quality(strip: Strip) -> Features:
    signal, seconds = strip.signal, strip.seconds
    squares = signal * signal
    power = mean(squares) + 1e-12
    slope = np.abs(signal[1:] - signal[:-1])
    blocks = np.resize(signal, (max(1, round(seconds / 1.5)), round(1.5 * FS)))
    spans = blocks.max(axis=1) - blocks.min(axis=1)
    pieces = np.resize(slope, (max(1, len(slope) // 20), 20)).sum(axis=1)
    times_s = np.concatenate([[0], strip.peaks / FS, [seconds]])
    return {
        "power": power,
        "kurtosis": mean(squares * squares) / power**2,
        "skewness": mean(squares * signal) / power**1.5,
        "mobility": mean(slope * slope) / power,
        "hiss": strip.hiss,
        "beats_per_s": len(strip.peaks) / seconds,
        "longest_silence_s": (times_s[1:] - times_s[:-1]).max(),
        "near_misses_per_s": (strip.rival_logits > -2).sum() / seconds,
        "bursts_per_s": len(strip.rival_logits) / seconds,
        "best_rival": strip.rival_logits.max(initial=-10),
        "doubtful_share": mean(strip.logits < 2),
        **named_quantiles("logit", strip.logits, (0, 0.1, 0.25, 0.5, 0.9)),
        **named_quantiles("span", spans, (0.1, 0.5, 0.75, 0.9)),
        **named_quantiles("activity", pieces, (0.1, 0.3, 0.5, 0.7)),
    }
