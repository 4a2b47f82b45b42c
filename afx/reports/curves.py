"""The ROC and precision-recall curves of a prediction table."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from afx.data.arrays import Array
from afx.errors import AfxError
from afx.reports.style import PALETTE
from afx.runs.stored import StoredRun

MEAN_OF_FOLDS = (
    "Each curve is the mean of the folds' curves, because scores of different folds cannot be "
    "compared. A dot marks a run's own calls, pooled over the folds as in the table, and so need "
    "not lie on its curve."
)

# Above this, all curves crowd into one corner, which is then drawn again, enlarged.
_HIGH_AUROC = 0.93
_DASHES = ("-", "--", "-.", ":")
_POINTS = 1000
# Closer together near zero, where a good method's curve is steep.
_FALSE_RATES = np.linspace(0, 1, 400) ** 2


def roc_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """Computes the ROC curve of AF: the mean of the folds' curves, weighted as AUROC is.

    It returns the false and the true positive rates.
    """
    true, pairs = np.zeros(len(_FALSE_RATES)), 0
    for af, rest in _scores_by_fold(predictions):
        true += len(af) * len(rest) * _true_rates(af, rest)
        pairs += len(af) * len(rest)
    return np.append(0, _FALSE_RATES), np.append(0, true / (pairs or np.nan))


def _true_rates(af: Array, rest: Array) -> Array:
    """Computes the true positive rate at each of _FALSE_RATES, from sorted scores.

    Tied scores give a straight line.
    """
    thresholds = np.unique(np.concatenate([s[:: max(1, len(s) // _POINTS)] for s in (af, rest)]))
    false, true = (np.append(1 - np.searchsorted(s, thresholds) / len(s), 0) for s in (rest, af))
    return np.asarray(np.interp(_FALSE_RATES, false[::-1], true[::-1]))


def precision_recall_points(predictions: pd.DataFrame) -> tuple[Array, Array]:
    """Sensitivities and the PPV at each: the mean of the folds' curves, weighted as AUPRC is."""
    recalls, precisions, af_rows = np.linspace(0, 1, _POINTS + 1), np.zeros(_POINTS + 1), 0
    for af, rest in _scores_by_fold(predictions):
        thresholds = af[np.minimum(((1 - recalls) * len(af)).astype(int), len(af) - 1)]
        found, false = (len(side) - np.searchsorted(side, thresholds) for side in (af, rest))
        precisions += len(af) * found / (found + false)
        af_rows += len(af)
    return recalls, precisions / (af_rows or np.nan)


def _scores_by_fold(predictions: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
    """Yields the sorted scores of AF and of the rest, for each fold that has both."""
    for _, rows in predictions[["p_af", "label", "fold"]].groupby("fold", sort=False):
        scores, is_af = rows["p_af"].to_numpy(), (rows["label"] == "af").to_numpy()
        if 0 < is_af.sum() < len(rows):
            yield np.sort(scores[is_af]), np.sort(scores[~is_af])


def draw_run_curves(page: Figure, names: Mapping[StoredRun, str], width: int = 130) -> None:
    """Draws the runs' ROC and precision-recall curves, with a legend of this width below.

    Runs whose curves are the same share one, and its entry in the legend.
    """
    roc, precision = page.subplots(1, 2)
    roc.plot([0, 1], [0, 1], color="0.8", linestyle=":")
    is_crowded = min(run.metrics["auroc"] for run in names) > _HIGH_AUROC
    rocs = [roc, _enlarged_corner(roc)] if is_crowded else [roc]
    for place, curve in enumerate(_distinct_curves(names)):
        # Earlier curves are wider and later ones dashed, so that none covers another.
        colour, thickness = PALETTE[place % len(PALETTE)], max(1.0, 2.4 - 0.25 * place)
        style: Any = {
            "color": colour,
            "linewidth": thickness,
            "linestyle": _DASHES[place % len(_DASHES)],
        }
        label = textwrap.fill("; the same curve: ".join(names[run] for run in curve.runs), width)
        for axes in rocs:
            axes.plot(*curve.roc, **style)
        precision.plot(*curve.precision_recall, label=label, **style)
        dot: Any = {"color": colour, "markeredgecolor": "w", "zorder": 3}
        for metrics in (run.metrics for run in curve.runs):
            for axes in rocs:
                axes.plot(1 - metrics["specificity"], metrics["sensitivity"], "o", **dot)
            precision.plot(metrics["sensitivity"], metrics["ppv"], "o", **dot)
    roc.set(xlabel="1 - specificity", ylabel="Sensitivity", title="ROC of AF,\nmean of the folds")
    precision.set(xlabel="Sensitivity", ylabel="PPV", ylim=(-0.05, 1.05))
    precision.set_title("Precision and recall,\nmean of the folds")
    if precision.lines:
        page.legend(loc="outside lower center")


def _enlarged_corner(roc: Axes) -> Axes:
    corner = roc.inset_axes((0.3, 0.12, 0.66, 0.66), xlim=(0, 0.2), ylim=(0.8, 1.005))
    corner.spines[:].set_visible(True)
    corner.tick_params(labelsize=7)
    return corner


class _Curves(NamedTuple):
    """The two curves that one or more runs have."""

    roc: tuple[Array, Array]
    precision_recall: tuple[Array, Array]
    runs: list[StoredRun]


def _distinct_curves(runs: Iterable[StoredRun]) -> list[_Curves]:
    found: dict[bytes, _Curves] = {}
    for run in runs:
        with suppress(AfxError):  # The board's notes say why.
            rows = run.read_outcome().predictions
            curves = _Curves(roc_points(rows), precision_recall_points(rows), [])
            found.setdefault(curves.roc[1].tobytes(), curves).runs.append(run)
    return list(found.values())
