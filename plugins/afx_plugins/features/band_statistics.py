from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

import afx
from afx_plugins.features.series import SeriesMeasure, centred, ratio, require_values, z_scores

Statistic = Literal[
    "mean", "sd", "iqr", "skewness", "kurtosis", "activity", "mobility", "complexity"
]

# A band without 0 Hz has a mean of 0 but for rounding, which standardising would blow up to a
# feature that differs from one processor to the next.
_ROUNDING = 1e-10


@dataclass(frozen=True, kw_only=True)
class BandStatistics(SeriesMeasure):
    """Plain statistics of each band, with Hjorth's (1970) activity, mobility and complexity.

    `iqr` is the interquartile range, and the kurtosis is 0 for a normal distribution. Activity is
    the variance. Mobility is the deviation of the differences over that of the values, so it
    depends on the sampling rate. Complexity is the mobility of the differences over that of the
    values. A ratio that a constant series leaves undefined is 0.
    """

    statistics: Annotated[tuple[Statistic, ...], Field(min_length=1)] = get_args(Statistic)

    references = ("hjorth1970",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        require_values(rows, 4)
        sd, slope_sd, bend_sd = (centred(np.diff(rows, n)).std(axis=1) for n in range(3))
        mean, scores = rows.mean(axis=1), z_scores(rows)
        squares, mobility = scores**2, ratio(slope_sd, sd)
        values = {
            "mean": np.where(np.abs(mean) > _ROUNDING * sd, mean, 0),
            "sd": sd,
            "iqr": np.subtract(*np.percentile(rows, [75, 25], axis=1)),
            "skewness": (squares * scores).mean(axis=1),
            "kurtosis": np.where(sd > 0, (squares**2).mean(axis=1) - 3, 0),
            "activity": sd**2,
            "mobility": mobility,
            "complexity": ratio(ratio(bend_sd, slope_sd), mobility),
        }
        return {name: values[name] for name in self.statistics}
