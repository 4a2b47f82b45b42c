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

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.page.text(x, y, text, transform=self._of_data, **style)

    def axes(self, x_ticks: dict[float, str], y_ticks: dict[float, str]) -> None:
        """The left and lower edges, with these labelled ticks."""
        left, bottom, right, top = self.place.extents
        paths = [[(left, top), (left, bottom), (right, bottom)]]
        for value, label in x_ticks.items():
            x = left + self.place.width * (value - self.limits.x0) / self.limits.width
            paths.append([(x, bottom), (x, bottom - _TICK_IN)])
            self._write(x, bottom - _LABEL_GAP_IN, label, ha="center", va="top")
        for value, label in y_ticks.items():
            y = bottom + self.place.height * (value - self.limits.y0) / self.limits.height
            paths.append([(left, y), (left - _TICK_IN, y)])
            self._write(left - _LABEL_GAP_IN, y, label, ha="right", va="center_baseline")
        inches = self.page.dpi_scale_trans
        lines = LineCollection(list(map(np.array, paths)), transform=inches, color="k", lw=0.8)
        self.page.add_artist(lines)

    def title(self, text: str, size: int = 10) -> None:
        middle = self.place.x0 + self.place.width / 2
        self._write(middle, self.place.y1 + _LABEL_GAP_IN, text, ha="center", fontsize=size)

    def name_axes(self, x_name: str, y_name: str) -> None:
        """At the page's edges, so for a panel that has the page to itself."""
        x, y = self.place.get_points().mean(axis=0)
        self._write(x, _LABEL_GAP_IN, x_name, ha="center")
        self._write(_TICK_IN, y, y_name, va="center", rotation="vertical")

    def _write(self, x_in: float, y_in: float, text: str, **style: Any) -> None:
        self.page.text(x_in, y_in, text, transform=self.page.dpi_scale_trans, **style)
