"""Which options of a sweep mattered: the share of a metric's variation that each explains.

The metric is fitted as a sum of one effect for each option. On a full grid the shares are those of
an analysis of variance. In a search, where good values of two options come to occur together, the
joint fit keeps an idle option from getting the credit for the other.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from afx.data.arrays import Array

# The numbers that a search proposes seldom repeat, so their effect is a line with a few bends.
_MOST_KNOTS = _RANGES = 4
# Beyond either limit, too few runs share a value for its mean to tell much.
_FEWEST_RUNS_A_VALUE, _MOST_VALUES = 3, 12
# A singular value below this share of the largest is rounding.
_SINGULAR = 1e-9


class Level(NamedTuple):
    """One value of an option, or a range of them, with the mean metric of its runs."""

    value: Any
    mean: float
    runs: int


@dataclass(frozen=True, eq=False)
class Effect:
    """What one option did to the metric."""

    option: str
    importance: float
    """Its share of the metric's variance. NaN if the runs cannot tell it from other options."""
    levels: list[Level]
    level_of_run: Array
    """Each run's place in `levels`, or -1 if it has no such option."""
    numbers: Array | None
    """Each run's own value, where the levels are ranges."""


def is_grid(options: pd.DataFrame) -> bool:
    """Whether the runs hold every combination of the options' values."""
    combinations = math.prod(options[name].nunique(dropna=False) for name in options)
    return len(options.drop_duplicates()) == combinations


def option_effects(options: pd.DataFrame, scores: Array, is_search: bool) -> list[Effect]:
    """Finds each option's effect, the most important first.

    `options` has a row for each run. It holds NaN where a run lacks the option, and None where the
    option is unset.
    """
    knots = int(np.clip(len(scores) // (2 * options.shape[1]), 2, _MOST_KNOTS))
    groupings = {name: _grouping(options[name], is_search) for name in options}
    bases = [_basis(grouping, knots) for grouping in groupings.values()]
    effects = [
        Effect(name, share, _levels(grouping, scores), grouping.level_of_run, grouping.numbers)
        for (name, grouping), share in zip(groupings.items(), _shares(bases, scores), strict=True)
    ]
    return sorted(effects, key=lambda effect: -np.nan_to_num(effect.importance))


class _Grouping(NamedTuple):
    """The runs, grouped by the value of one option."""

    values: list[Any]
    level_of_run: Array
    numbers: Array | None


def _grouping(column: pd.Series, is_search: bool) -> _Grouping:
    present = [value for value in column if value == value]
    numbers = sorted({value for value in present if type(value) in (int, float)})
    values = [*sorted(set(present) - set(numbers), key=str), *numbers]
    is_sparse = len(values) > _MOST_VALUES or len(present) < _FEWEST_RUNS_A_VALUE * len(values)
    if is_search and is_sparse and len(values) == len(numbers) > _RANGES:
        return _ranges(column.to_numpy(float))
    places = {value: place for place, value in enumerate(values)}
    return _Grouping(values, np.array([places.get(value, -1) for value in column]), None)


def _ranges(numbers: Array) -> _Grouping:
    parts = np.array_split(np.unique(numbers[~np.isnan(numbers)]), _RANGES)
    names = [" to ".join(f"{it:.4g}" for it in np.unique(part[[0, -1]])) for part in parts]
    places = np.searchsorted([part[-1] for part in parts], numbers)
    return _Grouping(names, np.where(np.isnan(numbers), -1, places), numbers)


def _levels(grouping: _Grouping, scores: Array) -> list[Level]:
    of_levels = (scores[grouping.level_of_run == it] for it in range(len(grouping.values)))
    return [
        Level(value, float(own.mean()), len(own))
        for value, own in zip(grouping.values, of_levels, strict=True)
    ]


def is_wide(numbers: Array) -> bool:
    """Whether numbers span so many times their smallest that a logarithmic scale suits them."""
    return bool(0 < 50 * np.nanmin(numbers) <= np.nanmax(numbers))


def _basis(grouping: _Grouping, knots: int) -> Array:
    """The columns whose weighted sum is an option's effect: (runs, columns).

    Each has a mean of zero among the runs that have the option, and is zero for the others. The
    option of a plugin therefore takes no credit for the choice of that plugin.
    """
    has_it = grouping.level_of_run >= 0
    if grouping.numbers is None:
        columns = np.eye(len(grouping.values))[grouping.level_of_run[has_it]]
    else:
        x = grouping.numbers[has_it]
        x = np.log(x) if is_wide(x) else x
        bends = np.quantile(np.unique(x), np.linspace(0, 1, knots))
        columns = np.column_stack([np.interp(x, bends, peak) for peak in np.eye(knots)])
    basis = np.zeros((len(has_it), columns.shape[1] - 1))
    basis[has_it] = (columns - columns.mean(axis=0))[:, 1:]
    return basis


def _shares(bases: list[Array], scores: Array) -> list[float]:
    """Each effect's variance, as a share of all of theirs and of what they leave unexplained."""
    if np.ptp(scores) == 0:
        return [0.0] * len(bases)
    design = np.hstack(bases)
    weights = np.linalg.lstsq(design, scores - scores.mean(), rcond=_SINGULAR)[0]
    own_weights = np.split(weights, np.cumsum([basis.shape[1] for basis in bases])[:-1])
    effects = np.array([basis @ own for basis, own in zip(bases, own_weights, strict=True)])
    is_known = np.array([_stands_apart(bases, place) for place in range(len(bases))])
    # Of options that cannot be told apart, only the sum of the effects is known.
    parts = [*effects[is_known], effects[~is_known].sum(axis=0), scores - effects.sum(axis=0)]
    shares = effects.var(axis=1) / np.var(parts, axis=1).sum()
    return list(map(float, np.where(is_known, shares, np.nan)))


def _stands_apart(bases: list[Array], place: int) -> bool:
    """Whether the other options together can mimic nothing of what this one does."""

    def rank(some: list[Array]) -> int:
        return int(np.linalg.matrix_rank(np.hstack(some), rtol=_SINGULAR)) if some else 0

    return rank(bases) == rank(bases[:place] + bases[place + 1 :]) + rank([bases[place]])
