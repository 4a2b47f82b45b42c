"""A paper's figures, in which no name is cut short. Each comes as its files' content by suffix."""

import io
import textwrap

import numpy as np
from matplotlib.figure import Figure

from afx.reports.comparison.charts import rows_with_curves
from afx.reports.curves import MEAN_OF_FOLDS, draw_run_curves
from afx.reports.paper.names import Names
from afx.reports.paper.words import metric_name
from afx.reports.style import BLUE, figure
from afx.runs.comparison.leaderboard import Leaderboard

# The width of a page's text, in inches.
_WIDTH = 6.5
# More would be too small to read on one page.
_MOST_ROWS, _MOST_PANELS = 40, 4


def draw_intervals(board: Leaderboard, names: Names, title: str) -> dict[str, bytes]:
    metrics, rows = board.reported_metrics[:_MOST_PANELS], board.rows[:_MOST_ROWS]
    if not metrics:
        return {}
    labels = [textwrap.fill(names[row], 34) for row in rows]
    lines = max(label.count("\n") + 1 for label in labels)
    with figure(_WIDTH, 1.3 + (0.1 + 0.15 * lines) * len(labels)) as page:
        panels = page.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
        places = -np.arange(len(labels))
        for axes, metric in zip(panels, metrics, strict=True):
            value, low, high = np.array([row.job.estimate(metric) for row in rows]).T
            axes.hlines(places, low, high, color=BLUE)
            axes.plot(value, places, "o", color=BLUE, markersize=4)
            axes.set(xlabel=textwrap.fill(metric_name(metric), 14), ylim=(0.4 - len(labels), 0.6))
            axes.locator_params(axis="x", nbins=3)
            axes.tick_params(axis="x", labelrotation=90 * (len(metrics) > 3))
            axes.grid(axis="x", color="0.9")
        panels[0].set_yticks(places, labels)
        some = f"; the first {len(metrics)} metrics" * (metrics != board.reported_metrics)
        return _render(page, f"{title}, with 95 % intervals{_how_many(len(rows), board)}{some}")


def draw_curves(board: Leaderboard, names: Names, title: str) -> dict[str, bytes]:
    if not (rows := rows_with_curves(board)):
        return {}
    labels = {row.job.runs[0]: names[row] + ", first seed" * bool(row.job.repeats) for row in rows}
    with figure(_WIDTH, 4 + 0.19 * len(rows)) as page:
        draw_run_curves(page, labels, width=85)
        return _render(page, f"{title}{_how_many(len(rows), board)}. {MEAN_OF_FOLDS}")


def _how_many(drawn: int, board: Leaderboard) -> str:
    return f"; {drawn} of the {len(board.rows)} runs" * (drawn < len(board.rows))


def _render(page: Figure, title: str) -> dict[str, bytes]:
    page.suptitle(textwrap.fill(title, 95), fontsize=9)
    files = {suffix: io.BytesIO() for suffix in ("pdf", "svg")}
    for suffix, file in files.items():
        page.savefig(file, format=suffix)
    return {suffix: file.getvalue() for suffix, file in files.items()}
