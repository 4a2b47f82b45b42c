"""The figures of `afx compare --html`, each as an image's source, or None if no run suits it."""

import math
import re
import textwrap
from contextlib import suppress

import numpy as np
from matplotlib.ticker import MaxNLocator

from afx.io.run_format import BY_SUBJECT, TEST
from afx.reports.curves import draw_run_curves
from afx.reports.style import BLUE, PALETTE, RED, figure, image_uri
from afx.runs.comparison.leaderboard import Leaderboard, Row
from afx.runs.stored import StoredRun

_MOST_PANELS = 12
_MOST_GAPS = 25
_OF_THE_TEST = ("dataset", "test_dataset", "evaluation")


def _short(text: str, width: int = 60) -> str:
    return textwrap.shorten(text, width, placeholder=" ...")


def roc_curves(board: Leaderboard) -> str | None:
    if math.isnan(board.rows[0].job.metrics["auroc"]):
        return None
    styles = {}
    for rank, (row, colour) in enumerate(zip(board.rows, PALETTE, strict=False), 1):
        label = f"{rank}. {_short(row.label, 45)}: {row.job.metrics['auroc']:.3f}"
        styles[row.job] = {"color": colour, "label": label}
    with figure(11.5, 4) as page:
        draw_run_curves(page, styles).legend(
            loc="upper left", bbox_to_anchor=(1.02, 1), title="Run: AUROC", alignment="left"
        )
        return image_uri(page)


def swept_options(board: Leaderboard) -> list[str]:
    """Draws the metric against each numeric option that varies, with a panel for each series."""
    images = []
    for option in dict.fromkeys(key for row in board.rows for key in row.options):
        series: dict[str, list[tuple[float, Row]]] = {}
        for row in board.rows:
            with suppress(KeyError, ValueError):
                others = " ".join(f"{k}={v}" for k, v in row.options.items() if k != option)
                place = float(row.options[option])
                series.setdefault(others, []).append((place, row))
        lines = {name: points for name, points in series.items() if len({x for x, _ in points}) > 1}
        # A search varies everything at once, so its runs form one cloud rather than lines.
        cloud = [point for points in series.values() for point in points]
        if lines or len(cloud) > 3:
            images.append(
                _sweep_chart(board.metric, option, lines or {"": cloud}, joined=bool(lines))
            )
    return images


def _sweep_chart(
    metric: str, option: str, lines: dict[str, list[tuple[float, Row]]], joined: bool
) -> str:
    shown = sorted(lines.items())[:_MOST_PANELS]
    across = min(3, len(shown))
    down = math.ceil(len(shown) / across)
    with figure(max(6, 3.5 * across), 2.7 * down + 0.5) as page:
        grid = page.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, (name, points) in zip(grid, shown, strict=False):
            points = sorted(points, key=lambda point: point[0])
            x = [place for place, _ in points]
            value, low, high = np.array([row.job.estimate(metric) for _, row in points]).T
            axes.vlines(x, low, high, color=BLUE, alpha=0.3, linewidth=3)
            axes.plot(
                x, value, "o-" if joined else "o", color=BLUE, ms=4, label="test, 95 % interval"
            )
            learnt = [_on_training(row.job, metric) for _, row in points]
            if not np.isnan(learnt).all():
                axes.plot(x, learnt, "s--" if joined else "s", color=RED, ms=3, label="training")
            if x[0] > 0 and x[-1] / x[0] >= 50:
                axes.set_xscale("log")
            elif all(place.is_integer() for place in x):
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(xlabel=option, title=_short(name, 44))
        for axes in grid[len(shown) :]:
            axes.set_axis_off()
        page.supylabel(metric, fontsize=9)
        page.legend(*grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        return image_uri(page)


def _on_training(job: StoredRun, metric: str) -> float:
    is_training = re.compile(rf"fold.*\.training\.{re.escape(metric)}").fullmatch
    values = [value for name, value in job.metrics.items() if is_training(name)]
    return float(np.mean(values)) if values else math.nan


def leak_gaps(boards: list[Leaderboard]) -> str | None:
    """Draws what keeping subjects apart costs each run that mixed them."""
    rows = [
        (board, row)
        for board in boards
        for row in board.rows
        if board.metric in row.job.metric_names(BY_SUBJECT)
    ][:_MOST_GAPS]
    if not rows:
        return None
    leaking, apart = (
        np.array([row.job.estimate(board.metric, part)[0] for board, row in rows])
        for part in (TEST, BY_SUBJECT)
    )
    places = -np.arange(len(rows))
    with figure(9, 1.2 + 0.32 * len(rows)) as page:
        axes = page.subplots()
        axes.hlines(places, apart, leaking, color="0.75", zorder=0)
        axes.scatter(leaking, places, color=RED, label="segments shuffled")
        axes.scatter(apart, places, color=BLUE, label="subjects kept apart")
        axes.set_yticks(
            places, [_short(f"{row.job.params['dataset']}: {row.label}") for _, row in rows]
        )
        axes.set(
            xlabel=" or ".join(sorted({board.metric for board, _ in rows})),
            ylim=(0.4 - len(rows), 0.6),
        )
        page.legend(loc="outside upper right", ncols=2)
        return image_uri(page)


def transfer_matrices(boards: list[Leaderboard]) -> list[str]:
    """Draws a matrix for each method tested across databases: training by row, test by column."""
    methods: dict[tuple[str, str, str], dict[tuple[str, str], float]] = {}
    for board in boards:
        for job in (row.job for row in board.rows if row.job.is_trained and not row.job.leaks):
            params = job.params
            method = sorted(it for it in params.items() if not it[0].startswith(_OF_THE_TEST))
            key = f"{job.method}, {params['task']}", board.metric, repr(method)
            cell = params["dataset"], params[job.tested_part]
            methods.setdefault(key, {}).setdefault(cell, job.estimate(board.metric)[0])
    crossing = {key: cells for key, cells in methods.items() if any(a != b for a, b in cells)}
    return [_matrix(f"{name}\n{metric}", cells) for (name, metric, _), cells in crossing.items()]


def _matrix(title: str, cells: dict[tuple[str, str], float]) -> str:
    trained, tested = (sorted({pair[side] for pair in cells}) for side in (0, 1))
    values = np.array([[cells.get((a, b), np.nan) for b in tested] for a in trained])
    with figure(max(4.4, 1.6 + 1.1 * len(tested)), 1.5 + 0.7 * len(trained)) as page:
        axes = page.subplots()
        axes.imshow(values, cmap="Blues", vmin=0.4, vmax=1, aspect="auto")
        for (row, column), value in np.ndenumerate(values):
            text = "not run" if np.isnan(value) else f"{value:.3f}"
            axes.text(
                column, row, text, ha="center", va="center", color="w" if value > 0.72 else "k"
            )
        axes.set_xticks(range(len(tested)), tested)
        axes.set_yticks(range(len(trained)), trained)
        axes.set(xlabel="Tested on", ylabel="Trained on", title=title)
        return image_uri(page)
