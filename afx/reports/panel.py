"""A plain plotting area, for the figures that every job draws.

Matplotlib's Axes take ten times as long to make and lay out, which was most of a short job.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, BboxTransform, Transform
from numpy.typing import ArrayLike

from afx.reports.lettering import Align, write

_TICK_IN, _LABEL_GAP_IN = 0.05, 0.09


@dataclass(frozen=True)
class Panel:
    page: Figure
    place: Bbox
    """In inches from the page's lower left corner."""
    limits: Bbox
    """The data at its corners."""

    @property
    def _of_data(self) -> Transform:
        return BboxTransform(self.limits, self.place) + self.page.dpi_scale_trans

    def line(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        self.page.add_artist(Line2D(x, y, transform=self._of_data, **style))

    def lines(self, paths: Sequence[ArrayLike], **style: Any) -> None:
        self.page.add_artist(LineCollection(paths, transform=self._of_data, **style))

    def areas(self, outlines: Sequence[ArrayLike], **style: Any) -> None:
        self.page.add_artist(PolyCollection(outlines, transform=self._of_data, **style))

    def text(
        self, x: float, y: float, text: str, align: Align = "middle", colour: str = "k"
    ) -> None:
        x_in, y_in = BboxTransform(self.limits, self.place).transform((x, y))
        write(self.page, x_in, y_in, text, align, colour=colour)

    def axes(self, x_ticks: dict[float, str], y_ticks: dict[float, str]) -> None:
        """The left and lower edges, with these labelled ticks."""
        left, bottom, right, top = self.place.extents
        paths = [[(left, top), (left, bottom), (right, bottom)]]
        for value, label in x_ticks.items():
            x = left + self.place.width * (value - self.limits.x0) / self.limits.width
            paths.append([(x, bottom), (x, bottom - _TICK_IN)])
            write(self.page, x, bottom - _LABEL_GAP_IN, label, "below")
        for value, label in y_ticks.items():
            y = bottom + self.place.height * (value - self.limits.y0) / self.limits.height
            paths.append([(left, y), (left - _TICK_IN, y)])
            write(self.page, left - _LABEL_GAP_IN, y, label, "before")
        inches = self.page.dpi_scale_trans
        lines = LineCollection(list(map(np.array, paths)), transform=inches, color="k", lw=0.8)
        self.page.add_artist(lines)

    def title(self, text: str, size: int = 10) -> None:
        middle = self.place.x0 + self.place.width / 2
        write(self.page, middle, self.place.y1 + _LABEL_GAP_IN, text, "above", size)

    def name_axes(self, x_name: str, y_name: str) -> None:
        """At the page's edges, so for a panel that has the page to itself."""
        x, y = self.place.get_points().mean(axis=0)
        write(self.page, x, _LABEL_GAP_IN, x_name, "above")
        write(self.page, _TICK_IN, y, y_name, "below", degrees=90)
