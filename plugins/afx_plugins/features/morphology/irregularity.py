"""How fast and how irregular the rhythm is, and whether its irregularity has a pattern."""

import numba
import numpy as np

import afx
from afx_plugins.features.morphology.strip import SURE, Features, Strip

NAMES = (
    *("median", "mean", "shortest", "q10", "q25", "q75", "q90", "longest", "widest_gap"),
    *("deviation", "rmssd", "step_q25", "step_q50", "step_q75", "step_q90", "step_max"),
    *("steps_over_20ms", "steps_over_50ms", "steps_over_15_percent", "near_median", "turning"),
    *("lag2_q50", "lag3_q50", "best_lag_q50", "autocorrelation1", "autocorrelation2"),
    *("matches", "pair_matches", "entropy", "neighbour_q50", "neighbour_q75"),
    *("filtered_step", "filtered_spread", "slowest_four", "fastest_four", "bend_q50"),
    *("calmest_five", "wildest_five", "steady_share", "step_autocorrelation", "skew", "paired_q25"),
)


def irregularity(strip: Strip) -> Features:
    """Of all intervals, and of those between sure beats of the usual shape."""
    known, good = ~np.isnan(strip.rr_s), strip.usual & (strip.logits > SURE)
    normal = known & good
    normal[1:] &= good[:-1]
    every, clean = statistics(strip.rr_s[known]).tolist(), statistics(strip.rr_s[normal]).tolist()
    return dict(zip(_COLUMNS, (*every, *clean, normal.sum() / max(1, known.sum())), strict=True))


_COLUMNS = (*(f"rr_{name}" for name in NAMES), *(f"nn_{name}" for name in NAMES), "nn_share")


@numba.njit(cache=True, nogil=True)
def _sorted(values: afx.Array) -> afx.Array:
    """Insertion sort: the series are short, and numba takes seconds to compile its own."""
    out = values.copy()
    for i in range(1, len(out)):
        value, j = out[i], i
        while j and out[j - 1] > value:
            out[j] = out[j - 1]
            j -= 1
        out[j] = value
    return out


@numba.njit(cache=True, nogil=True)
def _at(ordered: afx.Array, share: float) -> float:
    place = share * (len(ordered) - 1)
    low = int(place)
    return float(
        ordered[low] + (place - low) * (ordered[min(low + 1, len(ordered) - 1)] - ordered[low])
    )


@numba.njit(cache=True, nogil=True)
def _steps(rr: afx.Array, lag: int) -> afx.Array:
    steps = np.empty(len(rr) - lag)
    for i in range(len(steps)):
        steps[i] = 2 * abs(rr[i + lag] - rr[i]) / (rr[i + lag] + rr[i])
    return _sorted(steps)


@numba.njit(cache=True, nogil=True)
def statistics(rr: afx.Array) -> afx.Array:
    """The values of NAMES; all but the rates and counts are relative to the median interval."""
    out, n = np.full(len(NAMES), np.nan), len(rr)
    if n < 4:
        return out
    ordered, steps = _sorted(rr), _steps(rr, 1)
    median, mean = _at(ordered, 0.5), rr.sum() / n
    out[:] = 0
    out[0], out[1] = median, mean
    for k, share in enumerate((0.0, 0.1, 0.25, 0.75, 0.9, 1.0)):
        out[2 + k] = _at(ordered, share) / median
    for k, share in enumerate((0.25, 0.5, 0.75, 0.9, 1.0)):
        out[11 + k] = _at(steps, share)
    out[21], out[22] = _at(_steps(rr, 2), 0.5), _at(_steps(rr, 3), 0.5)
    out[23] = min(out[12], out[21], out[22])
    _add_successive(out, rr, ordered)
    _add_recurrence(out, rr)
    _add_without_ectopy(out, rr)
    _add_stretches(out, rr)
    return out


@numba.njit(cache=True, nogil=True)
def _add_successive(out: afx.Array, rr: afx.Array, ordered: afx.Array) -> None:
    n, median, mean = len(rr), out[0], out[1]
    for i in range(n):
        out[9] += (rr[i] - mean) ** 2 / n
        out[19] += (abs(rr[i] / median - 1) < 0.05) / n
        if i >= 1:
            step = abs(rr[i] - rr[i - 1])
            out[8] = max(out[8], (ordered[i] - ordered[i - 1]) / median)
            out[10] += step**2 / (n - 1)
            out[16] += (step > 0.021) / (n - 1)
            out[17] += (step > 0.051) / (n - 1)
            out[18] += (step > 0.15 * median) / (n - 1)
            out[24] += (rr[i] - mean) * (rr[i - 1] - mean) / n
        if i >= 2:
            out[20] += ((rr[i] - rr[i - 1]) * (rr[i - 1] - rr[i - 2]) < -1e-9) / (n - 2)
            out[25] += (rr[i] - mean) * (rr[i - 2] - mean) / n
    out[24], out[25] = out[24] / (out[9] + 1e-6), out[25] / (out[9] + 1e-6)
    out[9], out[10] = np.sqrt(out[9]) / median, np.sqrt(out[10]) / median


@numba.njit(cache=True, nogil=True)
def _add_recurrence(out: afx.Array, rr: afx.Array) -> None:
    """Ectopy repeats its pairs of intervals; AF does not. Only nearby pairs count, so that the
    values do not drift with the segment's length."""
    n, nearest, pairs = len(rr), np.full(len(rr) - 1, 1.0), 0
    for i in range(n - 1):
        for j in range(i + 1, min(n - 1, i + 13)):
            single = abs(rr[i] - rr[j]) / out[0]
            double = max(single, abs(rr[i + 1] - rr[j + 1]) / out[0])
            nearest[i], nearest[j] = min(nearest[i], double), min(nearest[j], double)
            out[26] += single < 0.04
            out[27] += double < 0.04
            pairs += 1
    out[28] = np.log((out[26] + 1) / (out[27] + 0.5))
    out[26], out[27] = out[26] / pairs, out[27] / pairs
    nearest = _sorted(nearest)
    out[29], out[30] = _at(nearest, 0.5), _at(nearest, 0.75)


@numba.njit(cache=True, nogil=True)
def _add_without_ectopy(out: afx.Array, rr: afx.Array) -> None:
    """A median of three removes a premature beat and its pause."""
    filtered, bends = np.empty(len(rr) - 2), np.empty(len(rr) - 2)
    for i in range(len(filtered)):
        a, b, c = rr[i], rr[i + 1], rr[i + 2]
        filtered[i], bends[i] = max(min(a, b), min(max(a, b), c)), abs(a - 2 * b + c) / out[0]
    out[31] = _steps(filtered, 1).sum() / (len(filtered) - 1)
    ordered = _sorted(filtered)
    out[32] = (_at(ordered, 0.85) - _at(ordered, 0.15)) / out[0]
    out[34] = np.inf
    for i in range(len(rr) - 3):
        four = (rr[i] + rr[i + 1] + rr[i + 2] + rr[i + 3]) / 4
        out[33], out[34] = max(out[33], four), min(out[34], four)
    out[35] = _at(_sorted(bends), 0.5)


@numba.njit(cache=True, nogil=True)
def _add_stretches(out: afx.Array, rr: afx.Array) -> None:
    """Sinus rhythm between ectopic beats is steady for a while; AF never is."""
    n, median, width = len(rr), out[0], min(4, len(rr) - 1)
    out[36], pairs, squares = np.inf, np.empty(n - 1), 1e-6
    for i in range(n - width):
        steps = 0.0
        for j in range(i, i + width):
            steps += abs(rr[j + 1] - rr[j]) / (width * median)
        out[36], out[37] = min(out[36], steps), max(out[37], steps)
    for i in range(n - 1):
        pairs[i] = abs((rr[i] + rr[i + 1]) / (2 * median) - 1)
        squares += (rr[i + 1] - rr[i]) ** 2
        out[40] += ((rr[i] - out[1]) / (out[9] * median + 1e-3)) ** 3 / n
        if i:
            out[38] += (max(abs(rr[i + 1] - rr[i]), abs(rr[i] - rr[i - 1])) < 0.03 * rr[i]) / (
                n - 2
            )
            out[39] += (rr[i + 1] - rr[i]) * (rr[i] - rr[i - 1])
    out[39] /= squares
    out[41] = _at(_sorted(pairs), 0.25)
