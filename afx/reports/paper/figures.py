"""A paper's figures, in which no name is cut short."""

import math
import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from afx.errors import AfxError
from afx.files import written_whole
from afx.reports.curves import precision_recall_points, roc_points
from afx.reports.paper.names import metric_name
from afx.reports.style import BLUE, PALETTE, figure
from afx.runs.comparison.leaderboard import Leaderboard, Row

# The width of a page's text, in inches.
_WIDTH = 6.5
_LINE_STYLES = ("-", "--", ":")
_MOST_CURVES = len(PALETTE) * len(_LINE_STYLES)


def draw_intervals(board: Leaderboard, names: Mapping[Row, str], title: str, stem: Path) -> None:
    metrics = [
        it
        for it in dict.fromkeys([board.metric, "sensitivity", "specificity"])
        if is_defined(board, it)
    ]
    labels = [textwrap.fill(name, 34) for name in names.values()]
    lines = max(label.count("\n") + 1 for label in labels)
    with figure(_WIDTH, 1.3 + (0.1 + 0.15 * lines) * len(labels)) as page:
        panels, places = (
            page.subplots(1, len(metrics), sharey=True, squeeze=False)[0],
            -np.arange(len(labels)),
        )
        for axes, metric in zip(panels, metrics, strict=True):
            value, low, high = np.array([row.job.estimate(metric) for row in names]).T
            axes.hlines(places, low, high, color=BLUE)
            axes.plot(value, places, "o", color=BLUE, markersize=4)
            axes.set(xlabel=metric_name(metric), ylim=(0.4 - len(labels), 0.6))
            axes.locator_params(axis="x", nbins=3)
            axes.grid(axis="x", color="0.9")
        panels[0].set_yticks(places, labels)
        _save(page, f"{title}, with 95 % intervals", stem)


def draw_curves(names: Mapping[Row, str], title: str, stem: Path) -> None:
    shown = list(names.items())[:_MOST_CURVES]
    with figure(_WIDTH, 3.5 + 0.19 * len(shown)) as page:
        roc, precision = page.subplots(1, 2)
        roc.plot([0, 1], [0, 1], color="0.8", linestyle=":")
        for place, (row, name) in enumerate(shown):
            try:
                rows = row.job.read_outcome().predictions
            except AfxError:
                continue  # The board's notes say why.
            style = {
                "color": PALETTE[place % len(PALETTE)],
                "linestyle": _LINE_STYLES[place // len(PALETTE)],
            }
            label = f"{name}{', first seed' * (len(row.job.runs) > 1)}"
            roc.plot(*roc_points(rows), label=textwrap.fill(label, 95), **style)
            precision.plot(*precision_recall_points(rows), **style)
        roc.set(xlabel="1 - specificity", ylabel="Sensitivity", title="ROC of AF")
        precision.set(
            xlabel="Sensitivity", ylabel="PPV", title="Precision and recall", ylim=(-0.05, 1.05)
        )
        page.legend(loc="outside lower center")
        _save(page, title + f"; the best {len(shown)}" * (len(shown) < len(names)), stem)


def is_defined(board: Leaderboard, metric: str) -> bool:
    return any(not math.isnan(row.job.estimate(metric)[0]) for row in board.rows)


def _save(page: Figure, title: str, stem: Path) -> None:
    page.suptitle(textwrap.fill(title, 85), fontsize=10)
    for suffix in (".pdf", ".svg"):
        with written_whole(stem.with_suffix(suffix)) as partial:
            page.savefig(partial)
