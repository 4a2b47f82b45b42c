"""Whether the segment is an ECG that can be read."""

import numpy as np

from afx_plugins.features.morphology.confidence import SURE
from afx_plugins.features.morphology.strip import FS, Strip
from afx_plugins.features.morphology.summaries import Features, in_rows, mean, named_quantiles

_NEAR_MISS = -2
"""The logit above which a burst was nearly taken for a beat."""


def quality(strip: Strip) -> Features:
    signal, seconds = strip.signal, strip.seconds
    logits, rivals = strip.confidence.beat_logits, strip.confidence.rival_logits
    squares = signal * signal
    power = mean(squares) + 1e-12
    slope = np.abs(signal[1:] - signal[:-1])
    # Nearly every 1.5 s holds a beat, and most tenths of a second hold none.
    blocks = in_rows(signal, round(seconds / 1.5), round(1.5 * FS))
    spans = blocks.max(axis=1) - blocks.min(axis=1)
    activity = in_rows(slope, len(slope) // (FS // 10), FS // 10).sum(axis=1)
    times_s = np.concatenate([[0], strip.peaks / FS, [seconds]])
    return {
        "power": power,
        "kurtosis": mean(squares * squares) / power**2,
        "skewness": mean(squares * signal) / power**1.5,
        "mobility": mean(slope * slope) / power,
        "hiss": strip.hiss,
        "beats_per_s": len(strip.peaks) / seconds,
        "longest_silence_s": (times_s[1:] - times_s[:-1]).max(),
        "near_misses_per_s": int(np.count_nonzero(rivals > _NEAR_MISS)) / seconds,
        "bursts_per_s": len(rivals) / seconds,
        "best_rival": rivals.max(initial=-10),
        "doubtful_share": mean(logits < SURE),
        **named_quantiles("logit", logits, (0, 0.1, 0.25, 0.5, 0.9)),
        **named_quantiles("span", spans, (0.1, 0.5, 0.75, 0.9)),
        **named_quantiles("activity", activity, (0.1, 0.3, 0.5, 0.7)),
    }
