"""Labels drawn as outlines, which are kept: Matplotlib's text is typeset anew for each use."""

from functools import lru_cache
from typing import Literal

from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

Align = Literal["above", "below", "before", "after", "middle"]
"""Where a label lies from its point."""

# The shares of a label's width and height that lie left of its point, and under it.
_SHARES = {
    "above": (0.5, 0),
    "below": (0.5, 1),
    "before": (1, 0.5),
    "after": (0, 0.5),
    "middle": (0.5, 0.5),
}
# As shares of the font's size.
_CAPITAL, _LINE = 0.73, 1.25
_POINTS_PER_INCH = 72


def write(
    page: Figure,
    x_in: float,
    y_in: float,
    text: str,
    align: Align,
    size: int = 9,
    colour: str = "k",
    degrees: int = 0,
) -> None:
    placing = Affine2D().scale(size / _POINTS_PER_INCH).rotate_deg(degrees).translate(x_in, y_in)
    label = PathPatch(_outline(text, align), facecolor=colour, linewidth=0, snap=False, label=text)
    label.set_transform(placing + page.dpi_scale_trans)
    page.add_artist(label)


@lru_cache(maxsize=1024)
def _outline(text: str, align: Align) -> Path:
    """For a font of size 1, with the label's point at the origin."""
    lines, (left, under) = text.split("\n"), _SHARES[align]
    height = _CAPITAL + _LINE * (len(lines) - 1)
    outlines = []
    for number, line in enumerate(reversed(lines)):
        if line.strip():
            outline = TextPath((0, 0), line, size=1)
            width = outline.vertices[:, 0].max(initial=0)
            shift = Affine2D().translate(-left * width, _LINE * number - under * height)
            outlines.append(shift.transform_path(outline))
    return Path.make_compound_path(*outlines)
