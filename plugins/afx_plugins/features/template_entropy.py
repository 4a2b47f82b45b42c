"""Entropies that ask how often templates that are alike stay alike for one more value."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

import afx
from afx_plugins.compiled import kernel
from afx_plugins.features.series import SeriesMeasure, require_values, z_scores

# Every pair of templates is compared. This is a minute at 300 Hz, and takes about a second.
_MOST_VALUES = 20_000
# Few enough to stay in the processor's cache.
_PAIRS_AT_ONCE = 1 << 15
# Values that differ by exactly the tolerance must match, despite rounding.
_ROUNDING = 1 + 1e-7


@dataclass(frozen=True, kw_only=True)
class _TemplateEntropy(SeriesMeasure):
    order: Annotated[int, Field(ge=1, le=10)] = 2
    """The length of a template, m."""
    tolerance: PositiveFloat = 0.2
    """The distance within which templates are alike, r."""
    relative: bool = True
    """The series is measured in its own standard deviations; otherwise in mV or s."""

    def _scaled(self, rows: afx.Array) -> afx.Array:
        require_values(rows, self.order + 2)
        if rows.shape[1] > _MOST_VALUES:
            raise afx.Unsuitable(
                f"too long: this entropy compares all pairs of at most {_MOST_VALUES:,} values; "
                "use shorter segments or a lower rate"
            )
        return np.ascontiguousarray(z_scores(rows) if self.relative else rows, dtype=float)


@dataclass(frozen=True, kw_only=True)
class SampleEntropy(_TemplateEntropy):
    """Sample entropy (Richman and Moorman 2000): -ln(A/B), in nats, of at most 20,000 values.

    B and A count the pairs of templates of m and m + 1 values that differ nowhere by more than r.
    Where A is 0 the entropy is infinite, and the segment is excluded. That befalls short irregular
    series most, such as the RR intervals of AF: use fuzzy_entropy for those.
    """

    references = ("richman2000",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        short, long = _count_pairs(self._scaled(rows), self.order, self.tolerance * _ROUNDING)
        entropies = np.log(short.clip(1) / long.clip(1))
        return {"sample_entropy": np.where(long > 0, entropies, np.inf)}


@dataclass(frozen=True, kw_only=True)
class ApproximateEntropy(_TemplateEntropy):
    """Approximate entropy (Pincus 1991), in nats, of at most 20,000 values.

    It is the fall, from m to m + 1 values, in the mean logarithm of the share of templates within r
    of a template. Each matches itself, so the entropy is always finite, and low for short series.
    """

    references = ("pincus1991",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        rows, tolerance = self._scaled(rows), self.tolerance * _ROUNDING
        short, long = (_mean_log_share(rows, m, tolerance) for m in (self.order, self.order + 1))
        return {"approximate_entropy": short - long}


@dataclass(frozen=True, kw_only=True)
class FuzzyEntropy(_TemplateEntropy):
    """Fuzzy entropy (Chen et al. 2007), in nats, of at most 20,000 values.

    It is sample entropy with each template's mean taken off, in which two templates at the
    distance d match to the degree exp(-d^n / r). So it is finite for short series too.
    """

    power: PositiveFloat = 2.0
    """The exponent n."""

    references = ("chen2007",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        rows = self._scaled(rows)
        short, long = (self._sum_degrees(rows, m) for m in (self.order, self.order + 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            return {"fuzzy_entropy": np.where(long > 0, np.log(short / long), np.inf)}

    def _sum_degrees(self, rows: afx.Array, length: int) -> afx.Array:
        """Adds up, for each row, how well every pair of its templates of this length matches."""
        count = rows.shape[1] - self.order
        templates = np.stack([rows[:, k : k + count] for k in range(length)], axis=1)
        templates -= templates.mean(axis=1, keepdims=True)
        totals, step = np.zeros(len(rows)), max(1, _PAIRS_AT_ONCE // (len(rows) * count))
        for lag in range(1, count, step):
            exponents = _distances(templates, np.arange(lag, min(lag + step, count)))
            exponents **= self.power
            exponents *= -1 / self.tolerance
            totals += np.exp(exponents, out=exponents).sum(axis=1)
        return totals


@kernel()
def _mark_matches(series: afx.Array, lag: int, tolerance: float, close: afx.Array) -> afx.Array:
    """Marks the values that lie within the tolerance of the one `lag` later."""
    later = series[lag:]
    for t in range(len(later)):
        close[t] = abs(series[t] - later[t]) <= tolerance
    return close[: len(later)]


@kernel()
def _lengthen(matches: afx.Array) -> afx.Array:
    """Turns the matches of templates into those of templates with one more value."""
    following = matches[1:]
    for t in range(len(following)):
        matches[t] &= following[t]
    return matches[:-1]


@kernel()
def _count_pairs(rows: afx.Array, order: int, tolerance: float) -> tuple[afx.Array, afx.Array]:
    """Each row's B and A. Both take the templates that have a value after them."""
    short, long = np.zeros(len(rows), dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    close = np.empty(rows.shape[1], dtype=np.uint8)
    for row in range(len(rows)):
        for lag in range(1, rows.shape[1] - order):
            matches = _mark_matches(rows[row], lag, tolerance, close)
            for _ in range(order - 1):
                matches = _lengthen(matches)
            short[row] += _count(matches[:-1])
            long[row] += _count(_lengthen(matches))
    return short, long


@kernel()
def _count(matches: afx.Array) -> int:
    total = 0
    for t in range(len(matches)):
        total += matches[t]
    return total


@kernel()
def _mean_log_share(rows: afx.Array, length: int, tolerance: float) -> afx.Array:
    """Pincus' phi of each row, for templates of this length."""
    templates = rows.shape[1] - length + 1
    phi, close = np.empty(len(rows)), np.empty(rows.shape[1], dtype=np.uint8)
    for row in range(len(rows)):
        counts = np.ones(templates, dtype=np.int32)
        for lag in range(1, templates):
            matches = _mark_matches(rows[row], lag, tolerance, close)
            for _ in range(length - 1):
                matches = _lengthen(matches)
            for partners in (counts, counts[lag:]):
                for t in range(len(matches)):
                    partners[t] += matches[t]
        phi[row] = np.log(counts / templates).mean()
    return phi


@kernel(fastmath={"nnan"})
def _distances(templates: afx.Array, lags: afx.Array) -> afx.Array:
    """The distances within each row of (rows, length, templates), of the pairs at these lags."""
    rows, length, count = templates.shape
    distances = np.zeros((rows, (count - lags).sum()))
    for row in range(rows):
        left = distances[row]
        for lag in lags:
            for k in range(length):
                earlier, later = templates[row, k], templates[row, k, lag:]
                for t in range(len(later)):
                    left[t] = max(left[t], abs(earlier[t] - later[t]))
            left = left[count - lag :]
    return distances
