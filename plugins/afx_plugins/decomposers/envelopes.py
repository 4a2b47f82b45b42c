"""A signal's extrema, and the cubic splines through them."""

import numpy as np

import afx
from afx_plugins.compiled import kernel

# Two maxima and two minima at each end, as in Rilling's program.
_MIRRORED = 4


@kernel()
def find_extrema(signal: afx.Array) -> afx.Array:
    """The places of the maxima and minima, which alternate. A flat top counts at its middle."""
    places, count = np.empty(len(signal), dtype=np.int64), 0
    last_step, last_change = 0.0, 0
    for t in range(1, len(signal)):
        step = signal[t] - signal[t - 1]
        if step != 0:
            if last_step != 0 and (step > 0) != (last_step > 0):
                places[count] = round((last_change + t - 1) / 2)
                count += 1
            last_step, last_change = step, t
    return places[:count]


@kernel()
def envelope(signal: afx.Array, extrema: afx.Array, is_upper: bool) -> afx.Array:
    """The spline through the maxima, or through the minima. It needs three extrema."""
    last = len(signal) - 1
    begins_with_maximum = signal[extrema[0]] > signal[extrema[1]]
    own = extrema[0 if begins_with_maximum == is_upper else 1 :: 2]
    before, before_from = _mirror_start(signal, extrema, is_upper)
    after, after_from = _mirror_start(signal[::-1], last - extrema[::-1], is_upper)
    knots = np.concatenate((before[::-1], own, last - after))
    sources = np.concatenate((before_from[::-1], own, last - after_from))
    return _spline(knots, signal[sources], len(signal))


@kernel()
def _mirror_start(
    signal: afx.Array, extrema: afx.Array, is_upper: bool
) -> tuple[afx.Array, afx.Array]:
    """Knots ahead of the first extremum, nearest first, and the samples that they are images of.

    The mirror stands at the first extremum, or at the first sample if the images would otherwise
    not reach it. A first sample that lies beyond the second extremum counts as an extremum itself.
    """
    points = np.zeros(1 + min(len(extrema), _MIRRORED + 1), dtype=np.int64)
    points[1:] = extrema[: _MIRRORED + 1]
    start, first, second = signal[0], signal[extrema[0]], signal[extrema[1]]
    if (start - second) * (first - second) <= 0:
        mirror, nearest = 0, 0
    elif 2 * extrema[0] > points[-2]:
        mirror, nearest = 0, 1
    else:
        mirror, nearest = extrema[0], 2
    is_nearest_upper = (first > second) == (nearest == 1)
    sources = points[nearest + (0 if is_nearest_upper == is_upper else 1) : nearest + _MIRRORED : 2]
    return 2 * mirror - sources, sources


@kernel()
def _spline(knots: afx.Array, values: afx.Array, samples: int) -> afx.Array:
    """The cubic spline at 0, 1, 2 and so on. SciPy's takes longer to set up than a sifting."""
    widths = (knots[1:] - knots[:-1]).astype(np.float64)
    slopes = (values[1:] - values[:-1]) / widths
    bends = _second_derivatives(widths, slopes)
    curve = np.empty(samples)
    for i, width in enumerate(widths):
        linear = slopes[i] - width * (2 * bends[i] + bends[i + 1]) / 6
        square, cubic = bends[i] / 2, (bends[i + 1] - bends[i]) / (6 * width)
        for t in range(max(knots[i], 0), min(knots[i + 1] + 1, samples)):
            offset = t - knots[i]
            curve[t] = values[i] + offset * (linear + offset * (square + offset * cubic))
    return curve


@kernel()
def _second_derivatives(widths: afx.Array, slopes: afx.Array) -> afx.Array:
    """Solves the spline's tridiagonal system. Its ends are not-a-knot, or natural for 3 knots."""
    lower, upper = widths[:-1].copy(), widths[1:].copy()
    diagonal, right = 2 * (lower + upper), 6 * (slopes[1:] - slopes[:-1])
    has_inner_knots = len(widths) > 2
    first_ratio, last_ratio = widths[0] / widths[1], widths[-1] / widths[-2]
    if has_inner_knots:
        diagonal[0] += widths[0] * (1 + first_ratio)
        upper[0] -= widths[0] * first_ratio
        diagonal[-1] += widths[-1] * (1 + last_ratio)
        lower[-1] -= widths[-1] * last_ratio
    for i in range(1, len(diagonal)):
        factor = lower[i] / diagonal[i - 1]
        diagonal[i] -= factor * upper[i - 1]
        right[i] -= factor * right[i - 1]
    bends = np.zeros(len(widths) + 1)
    for i in range(len(diagonal) - 1, -1, -1):
        bends[i + 1] = (right[i] - upper[i] * bends[i + 2]) / diagonal[i]
    if has_inner_knots:
        bends[0] = bends[1] + first_ratio * (bends[1] - bends[2])
        bends[-1] = bends[-2] + last_ratio * (bends[-2] - bends[-3])
    return bends
