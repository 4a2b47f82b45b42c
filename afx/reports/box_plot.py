"""Tukey's box plots, without the outliers."""

from collections.abc import Mapping

import numpy as np
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from afx.data.arrays import Array
from afx.reports.panel import Panel
from afx.reports.style import RED

_HALF_BOX, _HALF_CAP = 0.3, 0.15


def draw_boxes(page: Figure, place: Bbox, groups: Mapping[str, Array]) -> Panel:
    """A box for each group that has values."""
    boxes = {
        x: boxplot_stats(values.astype(float))[0]
        for x, values in enumerate(groups.values())
        if len(values)
    }
    ends = [box[end] for box in boxes.values() for end in ("whislo", "whishi")] or [0]
    margin = 0.05 * (np.ptp(ends) or abs(ends[0]) or 1)
    low, high = min(ends) - margin, max(ends) + margin
    panel = Panel(page, place, Bbox.from_extents(-0.5, low, len(groups) - 0.5, high))
    panel.axes(dict(enumerate(groups)), _ticks(low, high))
    outlines, medians = [], []
    for x, box in boxes.items():
        left, right, first, third = x - _HALF_BOX, x + _HALF_BOX, box["q1"], box["q3"]
        outlines += [[(left, first), (right, first), (right, third), (left, third), (left, first)]]
        for quartile, end in ((first, box["whislo"]), (third, box["whishi"])):
            outlines += [[(x, quartile), (x, end)], [(x - _HALF_CAP, end), (x + _HALF_CAP, end)]]
        medians += [[(left, box["med"]), (right, box["med"])]]
    panel.lines([*outlines, *medians], colors=["k"] * len(outlines) + [RED] * len(medians), lw=1)
    return panel


def _ticks(low: float, high: float) -> dict[float, str]:
    values = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
    # Rounded to a tenth of a step, or a tick at zero could read 1e-17.
    decimals = 1 - int(np.floor(np.log10(values[1] - values[0])))
    return {it: f"{np.round(it, decimals) + 0:.10g}" for it in values if low <= it <= high}
