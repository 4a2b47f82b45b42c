"""Whether segments given a probability of AF are AF that often."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.evaluation.metrics.intervals import measure
from afx.reports.style import BLUE, RED, figure, image_uri

_BINS = 10
_COLUMNS = ["count", "af_count", "p_af", "share", "low", "high"]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The reliability curve and the Brier score of a run's probabilities of AF."""

    bins: pd.DataFrame
    """For each tenth of the scale that has segments: their count, their mean `p_af`, and the share
    of them that are AF, with its 95 % interval."""
    brier: float

    @classmethod
    def of(cls, predictions: pd.DataFrame) -> "Calibration":
        p_af = predictions["p_af"].to_numpy(float)
        is_af = (predictions["label"] == "af").to_numpy()
        tenth, bins = (p_af * _BINS).astype(int).clip(0, _BINS - 1), {}
        for place in np.unique(tenth):
            own = tenth == place
            # If all are called AF, the accuracy is the share that are, with the usual interval.
            rows = predictions[own].copy()
            rows.loc[:, "predicted"] = "af"
            share = measure(rows).loc["accuracy"]
            bins[place] = [own.sum(), is_af[own].sum(), p_af[own].mean(), *share]
        table = pd.DataFrame.from_dict(bins, orient="index", columns=_COLUMNS)
        return cls(table, float(np.mean((p_af - is_af) ** 2)))

    @property
    def mean_p_af(self) -> float:
        return float(np.average(self.bins["p_af"], weights=self.bins["count"]))

    @property
    def af_share(self) -> float:
        return float(self.bins["af_count"].sum() / self.bins["count"].sum())

    def image(self) -> str:
        bins, label = self.bins, "Predicted probability of AF"
        with figure(9, 3.4) as page:
            curve, counts = page.subplots(1, 2)
            curve.plot([0, 1], [0, 1], color="0.7", linestyle=":")
            curve.vlines(bins["p_af"], bins["low"], bins["high"], color=BLUE, alpha=0.5)
            curve.plot(bins["p_af"], bins["share"], "o-", color=BLUE)
            curve.set(xlabel=label, ylabel="Share that is AF", ylim=(-0.03, 1.03))
            middles, width = (bins.index + 0.5) / _BINS, 0.42 / _BINS
            others = bins["count"] - bins["af_count"]
            counts.bar(middles - width / 2, others, width, color=BLUE, label="not AF")
            counts.bar(middles + width / 2, bins["af_count"], width, color=RED, label="AF")
            counts.set(xlabel=label, ylabel="Segments", xlim=(0, 1), yscale="log")
            counts.set_ylim(0.7, max(20, 1.5 * bins["count"].max()))
            counts.yaxis.set_major_formatter("{x:,.0f}")
            counts.yaxis.set_minor_formatter("")
            counts.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)
            return image_uri(page)
