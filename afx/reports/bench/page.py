"""The page of `afx bench --html`."""

import textwrap
from pathlib import Path

import numpy as np

from afx.reports.bench import tables
from afx.reports.pages import write_page
from afx.reports.style import BLUE, RED, figure, image_uri
from afx.runs.bench.results import TrackResult

_GREY = "0.6"


def write_bench(method: str, results: list[TrackResult], path: Path) -> None:
    sections = [
        {
            "result": result,
            "heading": tables.heading(result),
            "notes": tables.notes(result),
            "cells": tables.cells(result),
            "chart": _metric_and_cost(result) if result.rows else None,
        }
        for result in results
    ]
    content = {"overview": tables.overview(results), "sections": sections, "legend": tables.LEGEND}
    write_page("bench.html", path, method=method, **content)


def _metric_and_cost(result: TrackResult) -> str:
    """Draws each method's metric with its interval, and beside it what the method cost."""
    rows, metric = result.rows, result.track.metric
    value, low, high = np.array([row.job.estimate(metric) for row in rows]).T
    colours = [RED if row is result.own else _GREY if row.job.leaks else BLUE for row in rows]
    places = -np.arange(len(rows))
    with figure(9, 0.8 + 0.27 * len(rows)) as page:
        quality, cost = page.subplots(1, 2, sharey=True, width_ratios=[2, 1])
        quality.hlines(places, low, high, colours, alpha=0.35, linewidth=4)
        quality.scatter(value, places, color=colours, zorder=3, clip_on=False)
        labels = [textwrap.shorten(row.label, 40) + " (leaks)" * row.job.leaks for row in rows]
        quality.set_yticks(places, labels)
        if np.nanmax(high, initial=0) > 1:
            quality.set_xscale("symlog", linthresh=1)
            quality.xaxis.set_major_formatter("{x:,.0f}")
            quality.set_xlim(left=0)
        quality.set(xlabel=metric, ylim=(0.4 - len(rows), 0.6))
        cost.barh(places, [row.job.metrics["cost_s"] for row in rows], 0.55, color=colours)
        cost.set(xlabel="Cost in seconds")
        return image_uri(page)
