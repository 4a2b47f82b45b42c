from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.series import SeriesMeasure, require_values


@dataclass(frozen=True, kw_only=True)
class FractalDimension(SeriesMeasure):
    """Fractal dimension by Higuchi (1988) or Katz (1988): 1 for a line, and more for rough curves.

    Higuchi's is the slope at which the curve's length falls as only every k-th value is kept, and
    is 2 for white noise. A step at which the length is zero, as in strict bigeminy, is left out.
    Katz's compares the length with the greatest distance from the first value, in amplitude alone.
    """

    method: Literal["higuchi", "katz"] = "higuchi"
    k_max: Annotated[int, Field(ge=2, le=1000)] = 10
    """Higuchi's largest step. It is cut to half the length of a shorter series."""

    references = ("higuchi1988", "katz1988")

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        require_values(rows, 4)
        with np.errstate(divide="ignore", invalid="ignore"):
            dimensions = self._higuchi(rows) if self.method == "higuchi" else _katz(rows)
        return {"fractal_dimension": np.where(np.ptp(rows, axis=1) == 0, 1.0, dimensions)}

    def _higuchi(self, rows: afx.Array) -> afx.Array:
        steps = np.arange(1, min(self.k_max, rows.shape[1] // 2) + 1)
        lengths = np.column_stack([_curve_length(rows, step) for step in steps])
        y = np.where(lengths > 0, np.log(lengths), 0)
        x = np.where(lengths > 0, -np.log(steps), np.nan)
        x = np.nan_to_num(x - np.nansum(x, axis=1)[:, None] / (lengths > 0).sum(axis=1)[:, None])
        return np.asarray((x * y).sum(axis=1) / (x**2).sum(axis=1))


def _curve_length(rows: afx.Array, step: int) -> afx.Array:
    """Higuchi's L(k): the normalised length of every k-th value, averaged over the k starts."""
    rises = np.abs(rows[:, step:] - rows[:, :-step])
    means = [rises[:, start::step].mean(axis=1) for start in range(step)]
    return np.asarray(np.mean(means, axis=0) * (rows.shape[1] - 1) / step**2)


def _katz(rows: afx.Array) -> afx.Array:
    mean_step = np.abs(np.diff(rows)).mean(axis=1)
    extent = np.abs(rows - rows[:, :1]).max(axis=1)
    return np.asarray(np.log(rows.shape[1] - 1) / np.log(extent / mean_step))
