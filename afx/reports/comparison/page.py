"""The page of `afx compare --html`."""

from pathlib import Path

from afx.errors import AfxError
from afx.reports.comparison import charts
from afx.reports.comparison.tables import LEGEND, cells, on_the_best
from afx.reports.pages import write_page
from afx.runs.comparison.leaderboard import Leaderboard

_WORST = 8


def write_comparison(name: str, boards: list[Leaderboard], notes: list[str], path: Path) -> None:
    sections = [
        {
            "board": board,
            "cells": cells(board),
            "on_the_best": on_the_best(board),
            "roc": charts.roc_curves(board),
            "sweeps": charts.swept_options(board),
            "worst": _worst_subjects(board),
        }
        for board in boards
    ]
    write_page(
        "comparison.html",
        path,
        name=name,
        sections=sections,
        gaps=charts.leak_gaps(boards),
        matrices=charts.transfer_matrices(boards),
        notes=[LEGEND, *notes],
    )


def _worst_subjects(board: Leaderboard) -> list[list[str]]:
    """Tabulates the subjects in whom the best run errs most."""
    try:
        table = board.rows[0].job.read_outcome().predictions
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
