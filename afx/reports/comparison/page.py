"""The page of `afx compare --html`."""

import math
from pathlib import Path
from typing import Any

from afx.errors import AfxError
from afx.reports.comparison import charts, effect_charts, effect_tables
from afx.reports.comparison.tables import cells, legend, on_the_choice
from afx.reports.curves import MEAN_OF_FOLDS
from afx.reports.pages import write_page
from afx.runs.comparison.effects import SweepEffects
from afx.runs.comparison.leaderboard import Leaderboard

_WORST = 8


def write_comparison(boards: list[Leaderboard], notes: list[str], path: Path) -> None:
    request = boards[0].request
    gaps, transfers = charts.rows_with_gaps(boards), charts.transfers(boards)
    matrices = list(transfers.items())[: charts.MOST_MATRICES]
    write_page(
        "comparison.html",
        path,
        title="The chosen runs" if request.runs else f"Runs in {request.experiment}",
        sections=list(map(_section, boards)),
        gaps=gaps and charts.leak_gaps(gaps[: charts.MOST_GAPS]),
        gaps_left_out=_left_out(len(gaps), charts.MOST_GAPS, "run"),
        matrices=[charts.transfer_matrix(*matrix) for matrix in matrices],
        matrices_left_out=_left_out(len(transfers), charts.MOST_MATRICES, "method"),
        notes=[legend(boards), *notes],
    )


def _section(board: Leaderboard) -> dict[str, Any]:
    with_curves = charts.rows_with_curves(board)
    return {
        "board": board,
        "cells": cells(board),
        "on_the_choice": on_the_choice(board),
        "effects": board.effects and _effects(board.effects),
        "swept": charts.swept_option(board),
        "roc": with_curves and charts.roc_curves(with_curves),
        "on_roc": f"{MEAN_OF_FOLDS} {_left_out(len(board.rows), len(with_curves), 'run')}",
        "worst": _worst_subjects(board),
    }


def _effects(found: SweepEffects) -> dict[str, Any]:
    """The effects' remarks, and each chart that suits them under its heading."""
    options, most = len(found.effects), effect_charts.MOST_AXES
    parallel = "Parallel coordinates: each line is a run"
    parallel += f", through the {most} of {options} options that matter most" * (options > most)
    has_top_two = options > 1 and not any(math.isnan(it.importance) for it in found.effects)
    drawings = {
        effect_tables.heading(found): (effect_charts.draw_effects, True),
        "Heat map of the two options that matter most": (effect_charts.draw_heat_map, has_top_two),
        parallel: (effect_charts.draw_parallel_coordinates, options > 1),
        "Progress of the search": (effect_charts.draw_progress, found.is_search),
    }
    images = {title: draw(found) for title, (draw, suits) in drawings.items() if suits}
    return {"remarks": effect_tables.remarks(found), "images": images}


def _left_out(count: int, most: int, unit: str) -> str:
    told = f"Drawn are {most} of the {count} {unit}s; choose others by their ids or with --where."
    return told * (count > most)


def _worst_subjects(board: Leaderboard) -> list[list[str]]:
    """Tabulates the subjects in whom the best run errs most."""
    try:
        table = board.rows[0].job.read_outcome(with_scores=False).predictions
    except AfxError:
        return []
    wrong = table[table["label"] != table["predicted"]]
    sizes, rows = table["subject"].value_counts(), []
    for subject, errors in wrong["subject"].value_counts().head(_WORST).items():
        if errors:
            own = wrong[wrong["subject"] == subject]
            label, called = own.value_counts(["label", "predicted"]).index[0]
            share = f"{errors:,} of {sizes[subject]:,} ({errors / sizes[subject]:.0%})"
            rows.append([subject, share, f"{errors / len(wrong):.0%}", f"{label} called {called}"])
    head = ["subject", "wrong segments", "share of all errors", "commonest error"]
    return [head, *rows] if rows else []
