"""What all of afx's figures share."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
PALETTE = (BLUE, RED, GREEN, ORANGE, PINK, SKY, "#555555")
# Matplotlib's own font has no Chinese, Japanese or Korean. These are common ones that do.
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei")


class _NotebookFigure(Figure):
    """A figure that Jupyter can show without pyplot."""

    def _repr_png_(self) -> bytes:
        """Renders a PNG, since Jupyter shows a plain figure only once pyplot has been used."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@contextmanager
def figure(width: float, height: float, lay_out: bool = True) -> Iterator[Figure]:
    """A figure to draw and save within the block. It needs no display."""
    installed = font_manager.get_font_names()
    style: Any = {
        "text.parse_math": False,  # Names from users may hold dollar signs.
        "font.size": 9,
        "font.family": ["sans-serif", *(it for it in _OTHER_SCRIPTS if it in installed)],
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=PALETTE),
        "legend.frameon": False,
        "savefig.dpi": 110,
        "svg.fonttype": "none",
        "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says as much as a warning for each.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield _NotebookFigure(figsize=(width, height), layout="constrained" if lay_out else None)


def image_uri(page: Figure) -> str:
    """The figure as the source of an <img> that needs no other file."""
    buffer = io.BytesIO()
    page.savefig(buffer, format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
