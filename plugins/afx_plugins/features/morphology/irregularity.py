"""How fast and how irregular the rhythm is, and whether its irregularity has a pattern.

A step is the change from one interval to a later one. Each kernel fills some fields of a
record, and may overwrite `scratch`. They are compiled because NumPy is slow on series this short:
one call of np.quantile takes longer than all of them.
"""

import math

import numpy as np
from numba.extending import register_jitable

import afx
from afx_plugins.compiled import kernel
from afx_plugins.features.morphology.confidence import SURE
from afx_plugins.features.morphology.strip import Strip
from afx_plugins.features.morphology.summaries import Features

NAMES = (
    *("median", "mean", "shortest", "q10", "q25", "q75", "q90", "longest", "widest_gap"),
    *("deviation", "rmssd", "step_q25", "step_q50", "step_q75", "step_q90", "step_max"),
    *("steps_over_20ms", "steps_over_50ms", "steps_over_15_percent", "near_median", "turning"),
    *("lag2_q50", "lag3_q50", "best_lag_q50", "autocorrelation1", "autocorrelation2"),
    *("matches", "pair_matches", "entropy", "neighbour_q50", "neighbour_q75"),
    *("filtered_step", "filtered_spread", "slowest_four", "fastest_four", "bend_q50"),
    *("calmest_five", "wildest_five", "steady_share", "step_autocorrelation", "skew", "paired_q25"),
)

_RECORD = np.dtype([(name, "f8") for name in NAMES])
_ALL_COLUMNS = [f"rr_{name}" for name in NAMES]
_NORMAL_COLUMNS = [f"nn_{name}" for name in NAMES]
_FEWEST_INTERVALS = 4
_NEARBY = 12
"""Only intervals this close are compared, so that values do not drift with a segment's length."""
_MATCH = 0.04
"""Intervals match if they differ by less than this share of the median."""


def irregularity(strip: Strip) -> Features:
    """Of all intervals (rr), and of those between sure beats of the usual shape (nn)."""
    known, good = ~np.isnan(strip.rr_s), strip.usual & (strip.confidence.beat_logits > SURE)
    normal = known & good
    normal[1:] &= good[:-1]
    all_s, normal_s = strip.rr_s[known], strip.rr_s[normal]
    of_all = statistics(all_s)
    of_normal = of_all if len(normal_s) == len(all_s) else statistics(normal_s)
    features = dict(zip(_ALL_COLUMNS, of_all.tolist(), strict=True))
    features.update(zip(_NORMAL_COLUMNS, of_normal.tolist(), strict=True))
    features["nn_share"] = len(normal_s) / max(1, len(all_s))
    return features


def statistics(rr: afx.Array) -> afx.Array:
    """The values of NAMES; all but the rates and counts are relative to the median interval."""
    if len(rr) < _FEWEST_INTERVALS:
        return np.full(len(NAMES), np.nan)
    values = np.zeros(len(NAMES))
    # An array of one record, since numba takes ten times as long to accept a bare one.
    record, scratch = values.view(_RECORD), np.empty(len(rr))
    # The quantiles come first, since the others read the median.
    _fill_quantiles(record, rr, scratch)
    _fill_relative_steps(record, rr, scratch)
    _fill_recurrence(record, rr, scratch)
    _fill_without_ectopy(record, rr, scratch)
    _fill_moments(record, rr)
    _fill_successive(record, rr)
    _fill_stretches(record, rr)
    return values


@kernel(error_model="numpy")
def _fill_quantiles(record: afx.Array, rr: afx.Array, scratch: afx.Array) -> None:
    out = record[0]
    for i in range(len(rr)):
        scratch[i] = rr[i]
    ordered = _sort(scratch)
    out["median"] = median = _quantile(ordered, 0.5)
    out["shortest"], out["longest"] = ordered[0] / median, ordered[-1] / median
    out["q10"], out["q90"] = _quantile(ordered, 0.1) / median, _quantile(ordered, 0.9) / median
    out["q25"], out["q75"] = _quantile(ordered, 0.25) / median, _quantile(ordered, 0.75) / median
    for i in range(1, len(ordered)):
        out["widest_gap"] = max(out["widest_gap"], (ordered[i] - ordered[i - 1]) / median)


@kernel(error_model="numpy")
def _fill_moments(record: afx.Array, rr: afx.Array) -> None:
    out = record[0]
    n, median = len(rr), out["median"]
    total = variance = third_moment = covariance1 = covariance2 = 0.0
    for i in range(n):
        total += rr[i]
    mean = total / n
    for i in range(n):
        excess = rr[i] - mean
        variance += excess * excess / n
        # The last interval is left out of the skew, as saved models expect.
        third_moment += excess * excess * excess / n if i < n - 1 else 0.0
        covariance1 += excess * (rr[i - 1] - mean) / n if i >= 1 else 0.0
        covariance2 += excess * (rr[i - 2] - mean) / n if i >= 2 else 0.0
        out["near_median"] += (abs(rr[i] / median - 1) < 0.05) / n
    out["mean"], out["deviation"] = mean, math.sqrt(variance) / median
    # A millisecond's slack keeps these three near zero in a paced rhythm.
    out["autocorrelation1"] = covariance1 / (variance + 1e-6)
    out["autocorrelation2"] = covariance2 / (variance + 1e-6)
    out["skew"] = third_moment / (math.sqrt(variance) + 1e-3) ** 3.0


@kernel(error_model="numpy")
def _fill_relative_steps(record: afx.Array, rr: afx.Array, scratch: afx.Array) -> None:
    """Bigeminy repeats itself after two beats and trigeminy after three; AF does so at no lag."""
    out = record[0]
    steps = _sorted_steps(rr, 1, scratch)
    out["step_q25"], out["step_q50"] = _quantile(steps, 0.25), _quantile(steps, 0.5)
    out["step_q75"], out["step_q90"] = _quantile(steps, 0.75), _quantile(steps, 0.9)
    out["step_max"] = steps[-1]
    out["lag2_q50"] = _quantile(_sorted_steps(rr, 2, scratch), 0.5)
    out["lag3_q50"] = _quantile(_sorted_steps(rr, 3, scratch), 0.5)
    out["best_lag_q50"] = min(out["step_q50"], min(out["lag2_q50"], out["lag3_q50"]))


@kernel(error_model="numpy")
def _fill_successive(record: afx.Array, rr: afx.Array) -> None:
    out = record[0]
    steps, median = len(rr) - 1, out["median"]
    squares = products = 0.0
    for i in range(steps):
        step = rr[i + 1] - rr[i]
        squares += step * step
        # A millisecond over, since a step of just 20 or 50 ms is common and rounds either way.
        out["steps_over_20ms"] += (abs(step) > 0.021) / steps
        out["steps_over_50ms"] += (abs(step) > 0.051) / steps
        out["steps_over_15_percent"] += (abs(step) > 0.15 * median) / steps
        if i:
            previous = rr[i] - rr[i - 1]
            products += step * previous
            out["turning"] += (step * previous < -1e-9) / (steps - 1)
            out["steady_share"] += (max(abs(step), abs(previous)) < 0.03 * rr[i]) / (steps - 1)
    out["rmssd"] = math.sqrt(squares / steps) / median
    out["step_autocorrelation"] = products / (squares + 1e-6)


@kernel(error_model="numpy")
def _fill_recurrence(record: afx.Array, rr: afx.Array, scratch: afx.Array) -> None:
    """Ectopy repeats its pairs of successive intervals; AF does not."""
    out = record[0]
    # Each pair's distance from the pair most like it.
    nearest = scratch[:-1]
    for i in range(len(nearest)):
        nearest[i] = 1
    compared = matches = pair_matches = 0
    for i in range(len(nearest)):
        for j in range(i + 1, min(i + 1 + _NEARBY, len(nearest))):
            distance = abs(rr[i] - rr[j]) / out["median"]
            pair_distance = max(distance, abs(rr[i + 1] - rr[j + 1]) / out["median"])
            nearest[i], nearest[j] = min(nearest[i], pair_distance), min(nearest[j], pair_distance)
            matches += distance < _MATCH
            pair_matches += pair_distance < _MATCH
            compared += 1
    out["matches"], out["pair_matches"] = matches / compared, pair_matches / compared
    # Sample entropy, kept finite where nothing matches.
    out["entropy"] = math.log((matches + 1) / (pair_matches + 0.5))
    _sort(nearest)
    out["neighbour_q50"], out["neighbour_q75"] = _quantile(nearest, 0.5), _quantile(nearest, 0.75)


@kernel(error_model="numpy")
def _fill_without_ectopy(record: afx.Array, rr: afx.Array, scratch: afx.Array) -> None:
    """A median of three removes a premature beat and its pause, and so does the mean of the two."""
    out = record[0]
    median, filtered = out["median"], scratch[:-2]
    for i in range(len(filtered)):
        a, b, c = rr[i], rr[i + 1], rr[i + 2]
        filtered[i] = max(min(a, b), min(max(a, b), c))
        if i:
            out["filtered_step"] += _relative_step(filtered[i - 1], filtered[i])
    out["filtered_step"] /= len(filtered) - 1
    _sort(filtered)
    out["filtered_spread"] = (_quantile(filtered, 0.85) - _quantile(filtered, 0.15)) / median

    paired = scratch[:-1]
    for i in range(len(paired)):
        paired[i] = abs((rr[i] + rr[i + 1]) / (2 * median) - 1)
    out["paired_q25"] = _quantile(_sort(paired), 0.25)

    # Breathing changes the rate smoothly, so its second differences are small.
    bends = scratch[:-2]
    for i in range(len(bends)):
        bends[i] = abs(rr[i] - 2 * rr[i + 1] + rr[i + 2]) / median
    out["bend_q50"] = _quantile(_sort(bends), 0.5)


@kernel(error_model="numpy")
def _fill_stretches(record: afx.Array, rr: afx.Array) -> None:
    """Sinus rhythm between ectopic beats is steady for a while; AF never is."""
    out = record[0]
    out["fastest_four"] = out["calmest_five"] = math.inf
    for i in range(len(rr) - 3):
        mean = (rr[i] + rr[i + 1] + rr[i + 2] + rr[i + 3]) / 4
        out["slowest_four"] = max(out["slowest_four"], mean)
        out["fastest_four"] = min(out["fastest_four"], mean)
    steps = min(len(rr) - 1, 4)
    for i in range(len(rr) - steps):
        mean_step = 0.0
        for j in range(i, i + steps):
            mean_step += abs(rr[j + 1] - rr[j]) / (steps * out["median"])
        out["calmest_five"] = min(out["calmest_five"], mean_step)
        out["wildest_five"] = max(out["wildest_five"], mean_step)


@register_jitable(error_model="numpy")
def _relative_step(a: float, b: float) -> float:
    return 2 * abs(b - a) / (a + b)


@register_jitable
def _sorted_steps(rr: afx.Array, lag: int, scratch: afx.Array) -> afx.Array:
    steps = scratch[:-lag]
    for i in range(len(steps)):
        steps[i] = _relative_step(rr[i], rr[i + lag])
    return _sort(steps)


@register_jitable
def _sort(values: afx.Array) -> afx.Array:
    """In place, by insertion: the series are short, and numba takes seconds to compile its own."""
    for i in range(1, len(values)):
        value, j = values[i], i
        while j and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return values


@register_jitable
def _quantile(ordered: afx.Array, share: float) -> float:
    """Interpolated, as by np.quantile."""
    place = share * (len(ordered) - 1)
    below = int(place)
    above = min(below + 1, len(ordered) - 1)
    return float(ordered[below] + (place - below) * (ordered[above] - ordered[below]))
