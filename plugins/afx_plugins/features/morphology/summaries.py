"""Statistics of a few dozen values, where NumPy's own spend most of their time on checks."""

from functools import cache

import numpy as np

import afx
from afx_plugins.compiled import kernel

Features = dict[str, float]


def mean(values: afx.Array) -> float:
    """NaN for none, without a warning. np.mean takes three times as long."""
    return float(np.add.reduce(values)) / len(values) if len(values) else np.nan


def quantiles(values: afx.Array, shares: tuple[float, ...]) -> list[float]:
    """By nearest rank, and NaN for none. np.quantile takes ten times as long."""
    if not len(values):
        return [np.nan] * len(shares)
    ordered, last = values.copy(), len(values) - 1
    ordered.sort()
    return [ordered.item(round(share * last)) for share in shares]


def median(values: afx.Array) -> float:
    return quantiles(values, (0.5,))[0]


def named_quantiles(name: str, values: afx.Array, shares: tuple[float, ...]) -> Features:
    return dict(zip(_quantile_names(name, shares), quantiles(values, shares), strict=True))


@cache
def _quantile_names(name: str, shares: tuple[float, ...]) -> list[str]:
    return [f"{name}_q{100 * share:.0f}" for share in shares]


def unit_rows(rows: afx.Array) -> afx.Array:
    """Rows of zero mean and unit length, whose products are correlations."""
    units = np.empty(rows.shape, dtype=np.float32)
    _fill_units(units, np.ascontiguousarray(rows))
    return units


@kernel(fastmath=True, error_model="numpy")
def _fill_units(units: afx.Array, rows: afx.Array) -> None:
    """The same in NumPy takes seven times as long, and a segment needs it six times."""
    width = rows.shape[1]
    for n in range(len(rows)):
        total, squares = 0.0, 1e-60
        for k in range(width):
            total += rows[n, k]
        centre = total / width
        for k in range(width):
            squares += (rows[n, k] - centre) * (rows[n, k] - centre)
        for k in range(width):
            units[n, k] = (rows[n, k] - centre) / np.sqrt(squares)


def in_rows(values: afx.Array, count: int, width: int) -> afx.Array:
    """At least one row, with the values repeated if they run out. np.resize alone would copy."""
    count = max(1, count)
    if len(values) < count * width:
        return np.resize(values, (count, width))
    return values[: count * width].reshape(count, width)
