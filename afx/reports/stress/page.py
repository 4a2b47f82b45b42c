"""The page of `afx stress --html`."""

from pathlib import Path

import numpy as np
import pandas as pd

from afx.io.run_format import estimate_keys
from afx.reports.pages import write_page
from afx.reports.stress import tables
from afx.reports.style import BLUE, GREEN, RED, figure, image_uri
from afx.runs.stress.stress_test import Change, StressResult

_RATES = {"sensitivity": RED, "specificity": BLUE}


def write_stress(stress: StressResult, path: Path) -> None:
    by_name = {change.name: change for change in stress.changes}
    worst_first = [by_name[name] for name in stress.table["change"].iloc[1:].unique()]
    write_page(
        "stress.html",
        path,
        heading=tables.heading(stress),
        warnings=tables.warnings(stress),
        curves=[(change, _curves(stress.table, change)) for change in worst_first],
        cells=tables.cells(stress),
        notes=[*tables.skips(stress), tables.legend(stress)],
    )


def _curves(table: pd.DataFrame, change: Change) -> str:
    rows = table[table["change"] == change.name].sort_values("strength")
    places = np.arange(len(rows))
    with figure(3.6, 2.6) as page:
        axes = page.subplots()
        for name, colour in _RATES.items():
            axes.axhline(table[name].iloc[0], color=colour, linestyle=":", linewidth=1)
            _, low, high = estimate_keys(name)
            axes.vlines(places, rows[low], rows[high], colour, alpha=0.3)
            axes.plot(places, rows[name], "o-", color=colour, label=name, markersize=4)
        axes.plot(places, rows["flipped"], "s-", color=GREEN, label="flipped", markersize=4)
        axes.set_xticks(places, [f"{strength:g}" for strength in rows["strength"]])
        axes.set(xlabel=change.unit, ylim=(-0.04, 1.04), xlim=(-0.4, len(rows) - 0.6))
        page.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.2)
        return image_uri(page)
