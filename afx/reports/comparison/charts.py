"""The figures of `afx compare --html`, each as an image's source."""

import math
import re
import textwrap

import numpy as np
from matplotlib.ticker import MaxNLocator

from afx.evaluation.comparing.effects import is_wide
from afx.io.run_format import BY_SUBJECT, TEST
from afx.reports.curves import draw_run_curves
from afx.reports.style import BLUE, PALETTE, RED, figure, image_uri
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.options import typed
from afx.runs.comparison.rows import Row
from afx.runs.stored import StoredRun

MOST_CURVES = len(PALETTE)
MOST_GAPS = 25
MOST_MATRICES = 6
_MOST_PANELS = 12
_OF_THE_TEST = ("dataset", "test_dataset", "evaluation")


def rows_with_curves(board: Leaderboard) -> list[Row]:
    """The rows whose curves are drawn: as many of the best as have a colour, and the baseline."""
    rows = [row for row in board.rows if not math.isnan(row.job.metrics["auroc"])]
    kept = sorted(rows, key=lambda row: row is not board.baseline)[:MOST_CURVES]
    return [row for row in rows if row in kept]


def roc_curves(rows: list[Row]) -> str:
    names = {
        row.job.runs[0]: f"#{row.rank} {row.label}{', first seed' * bool(row.job.repeats)} "
        f"(AUROC {row.job.runs[0].metrics['auroc']:.3f})"
        for row in rows
    }
    with figure(10, 4.2 + 0.25 * len(rows)) as page:
        draw_run_curves(page, names)
        return image_uri(page)


def swept_option(board: Leaderboard) -> str | None:
    """Draws the test and the training against the numeric option that has the most values.

    Runs that differ in nothing else share a panel. If those are too many, the effects tell more.
    """
    effects = [it for it in board.effects.effects if it.option != "seed"] if board.effects else []
    numeric = [it for it in effects if all(type(v.value) in (int, float) for v in it.levels)]
    if not numeric:
        return None
    option = max(numeric, key=lambda effect: len(effect.levels)).option
    series: dict[frozenset[tuple[str, str]], list[tuple[float, Row]]] = {}
    for row in (row for row in board.rows if option in row.options and _has_number(row, option)):
        others = frozenset(item for item in row.options.items() if item[0] != option)
        series.setdefault(others, []).append((float(row.job.params[option]), row))
    series = {others: own for others, own in series.items() if len({x for x, _ in own}) > 1}
    if not 0 < len(series) <= _MOST_PANELS:
        return None
    shared = frozenset.intersection(*series)
    lines = {
        "\n".join(textwrap.fill("=".join(it), 40) for it in sorted(others - shared)): own
        for others, own in series.items()
    }
    return _sweep_chart(board.metric, option, lines)


def _has_number(row: Row, option: str) -> bool:
    return type(typed(row.job.params.get(option, ""))) in (int, float)


def _sweep_chart(metric: str, option: str, lines: dict[str, list[tuple[float, Row]]]) -> str:
    shown = sorted(lines.items())
    across = min(3, len(shown))
    down = math.ceil(len(shown) / across)
    title_lines = max(name.count("\n") for name in lines)
    with figure(max(6, 3.5 * across), (2.7 + 0.2 * title_lines) * down + 0.5) as page:
        grid = page.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, (name, points) in zip(grid, shown, strict=False):
            points = sorted(points, key=lambda point: point[0])
            x = [place for place, _ in points]
            value, low, high = np.array([row.job.estimate(metric) for _, row in points]).T
            axes.vlines(x, low, high, color=BLUE, alpha=0.3, linewidth=3)
            axes.plot(x, value, "o-", color=BLUE, ms=4, label="test, 95 % interval")
            learnt = [_on_training(row.job, metric) for _, row in points]
            if not np.isnan(learnt).all():
                axes.plot(x, learnt, "s--", color=RED, ms=3, label="training")
            if is_wide(np.array(x)):
                axes.set_xscale("log")
            elif all(place.is_integer() for place in x):
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(xlabel=option, title=name)
        for axes in grid[len(shown) :]:
            axes.set_axis_off()
        page.supylabel(metric, fontsize=9)
        fullest = max(grid, key=lambda axes: len(axes.lines))
        page.legend(*fullest.get_legend_handles_labels(), loc="outside upper right", ncols=2)
        return image_uri(page)


def _on_training(job: StoredRun, metric: str) -> float:
    is_training = re.compile(rf"fold.*\.training\.{re.escape(metric)}").fullmatch
    values = [value for name, value in job.metrics.items() if is_training(name)]
    return float(np.mean(values)) if values else math.nan


def rows_with_gaps(boards: list[Leaderboard]) -> list[tuple[Leaderboard, Row]]:
    """The runs that mixed subjects, and were therefore tested with them kept apart too."""
    return [
        (b, row) for b in boards for row in b.rows if b.metric in row.job.metric_names(BY_SUBJECT)
    ]


def leak_gaps(rows: list[tuple[Leaderboard, Row]]) -> str:
    """Draws what keeping subjects apart costs each run that mixed them."""
    labels = [
        textwrap.fill(f"{row.job.params['dataset']}, {row.job.id[:8]}: {row.label}", 75)
        for _, row in rows
    ]
    lines = max(label.count("\n") + 1 for label in labels)
    leaking, apart = (
        np.array([row.job.estimate(board.metric, part)[0] for board, row in rows])
        for part in (TEST, BY_SUBJECT)
    )
    places = -np.arange(len(rows))
    with figure(10, 1.2 + (0.14 + 0.16 * lines) * len(rows)) as page:
        axes = page.subplots()
        axes.hlines(places, apart, leaking, color="0.75", zorder=0)
        axes.scatter(leaking, places, color=RED, label="segments shuffled")
        axes.scatter(apart, places, color=BLUE, label="subjects kept apart")
        axes.set_yticks(places, labels)
        axes.set(
            xlabel=" or ".join(sorted({board.metric for board, _ in rows})),
            ylim=(0.4 - len(rows), 0.6),
        )
        page.legend(loc="outside upper right", ncols=2)
        return image_uri(page)


def transfers(boards: list[Leaderboard]) -> dict[str, dict[tuple[str, str], float]]:
    """Lists each method that was tested across databases, with its metric by training and test."""
    methods: dict[tuple[str, str, str], dict[tuple[str, str], float]] = {}
    for board in boards:
        for job in (row.job for row in board.rows if row.job.is_trained and not row.job.leaks):
            params = job.params
            method = sorted(it for it in params.items() if not it[0].startswith(_OF_THE_TEST))
            key = f"{job.method}, {params['task']}", board.metric, repr(method)
            cell = params["dataset"], params[job.tested_part]
            methods.setdefault(key, {}).setdefault(cell, job.estimate(board.metric)[0])
    crossing = {key: cells for key, cells in methods.items() if any(a != b for a, b in cells)}
    return {
        textwrap.fill(f"{number}. {name}: {metric}", 45): cells
        for number, ((name, metric, _), cells) in enumerate(crossing.items(), 1)
    }


def transfer_matrix(title: str, cells: dict[tuple[str, str], float]) -> str:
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
