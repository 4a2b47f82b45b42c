"""A paper's figures, in which no name is cut short."""

import textwrap
from collections.abc import Mapping
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from afx.files import atomic_write
from afx.reports.curves import draw_run_curves
from afx.reports.paper.names import metric_name
from afx.reports.style import BLUE, PALETTE, figure
from afx.runs.comparison.leaderboard import Leaderboard, Row

# The width of a page's text, in inches.
_WIDTH = 6.5
_LINE_STYLES = ("-", "--", ":")
_MOST_CURVES = len(PALETTE) * len(_LINE_STYLES)


def draw_intervals(board: Leaderboard, names: Mapping[Row, str], title: str, stem: Path) -> None:
    metrics = defined_metrics(board, board.metric, "sensitivity", "specificity")
    labels = [textwrap.fill(name, 34) for name in names.values()]
    lines = max(label.count("\n") + 1 for label in labels)
    with figure(_WIDTH, 1.3 + (0.1 + 0.15 * lines) * len(labels)) as page:
        panels = page.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
        places = -np.arange(len(labels))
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
    shown, styles = list(names.items())[:_MOST_CURVES], {}
    for (row, name), (line, colour) in zip(shown, product(_LINE_STYLES, PALETTE), strict=False):
        label = textwrap.fill(f"{name}{', first seed' * (len(row.job.runs) > 1)}", 95)
        styles[row.job] = {"color": colour, "linestyle": line, "label": label}
    with figure(_WIDTH, 3.5 + 0.19 * len(shown)) as page:
        draw_run_curves(page, styles)
        page.legend(loc="outside lower center")
        _save(page, title + f"; the best {len(shown)}" * (len(shown) < len(names)), stem)


def defined_metrics(board: Leaderboard, *metrics: str) -> list[str]:
    """Keeps the metrics that any run of the board has, each once."""
    values = {it: [row.job.estimate(it)[0] for row in board.rows] for it in metrics}
    return [metric for metric, own in values.items() if not np.isnan(own).all()]


def _save(page: Figure, title: str, stem: Path) -> None:
    page.suptitle(textwrap.fill(title, 85), fontsize=10)
    for suffix in (".pdf", ".svg"):
        with atomic_write(stem.with_suffix(suffix)) as partial:
            page.savefig(partial)
