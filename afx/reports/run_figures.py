"""The figures logged with each run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from afx.evaluation.findings import BY_SUBJECT, TEST, Findings
from afx.evaluation.metrics import confusion_counts
from afx.reports.box_plot import draw_boxes
from afx.reports.panel import Panel
from afx.reports.roc import roc_points
from afx.reports.style import BLUE, RED, figure
from afx.reports.text import with_interval

_MOST_BOXES = 24
_LETTER_IN = 0.08
_RATE_TICKS = {step / 5: f"{step / 5:.1f}" for step in range(6)}


def save_run_figures(result: Findings, folder: Path) -> None:
    folder.mkdir()
    _confusion(result, folder / "confusion_matrix.png")
    if not np.isnan(result.test.metrics["value"]["qroc_area"]):
        _roc(result, folder / "roc.png")
        _quasi_roc(result, folder / "quasi_roc.png")
    if len(result.feature_tests):
        _box_plots(result, folder / "box_plots.png")


def _title(result: Findings, title: str) -> str:
    flags = [word for word, on in (("simulated", result.simulated), ("leaks", result.leaks)) if on]
    return f"{title} ({', '.join(flags)})" if flags else title


@contextmanager
def _page(path: Path, width: float, height: float) -> Iterator[Figure]:
    with figure(width, height, lay_out=False) as page:
        yield page
        page.savefig(path, pil_kwargs={"compress_level": 3})


def _confusion(result: Findings, path: Path) -> None:
    table = confusion_counts(result.test.predictions)
    counts, size = table.to_numpy(), len(table)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    names_in = _LETTER_IN * max(map(len, table.index))
    side = max(3.1, size * (names_in + _LETTER_IN))
    with _page(path, names_in + side + 0.7, side + 0.9) as page:
        place = Bbox.from_bounds(names_in + 0.35, 0.5, side, side)
        panel = Panel(page, place, Bbox.from_extents(-0.5, size - 0.5, size - 0.5, -0.5))
        square = np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)])
        cells = [np.add(square, (column, row)) for row, column in np.ndindex(size, size)]
        panel.areas(cells, facecolors=colormaps["Blues"](shares.ravel()), antialiased=False)
        for (row, column), share in np.ndenumerate(shares):
            text, colour = f"{counts[row, column]:,}\n{share:.1%}", "w" if share > 0.5 else "k"
            panel.text(column, row, text, colour=colour)
        panel.axes(dict(enumerate(table.columns)), dict(enumerate(table.index)))
        panel.name_axes("Predicted", "True")
        panel.title(_title(result, "Confusion matrix"))


def _rates_panel(page: Figure, title: str) -> Panel:
    limits = Bbox.from_extents(-0.04, -0.04, 1.04, 1.04)
    panel = Panel(page, Bbox.from_bounds(0.6, 0.5, 3.7, 3.4), limits)
    panel.axes(_RATE_TICKS, _RATE_TICKS)
    panel.name_axes("1 - specificity", "Sensitivity")
    panel.title(title)
    return panel


def _legend_entry(panel: Panel, place: int, label: str, **style: Any) -> None:
    """Place 0 is the lowest."""
    height = 0.02 + 0.06 * place
    panel.line([0.4, 0.47], [height, height], **style)
    panel.text(0.5, height, label, "after")


def _roc(result: Findings, path: Path) -> None:
    curves = {BY_SUBJECT: ("by subject", RED), TEST: ("leaking" if result.leaks else "test", BLUE)}
    with _page(path, 4.4, 4.2) as page:
        panel = _rates_panel(page, _title(result, "ROC of AF"))
        panel.line([0, 1], [0, 1], color="0.8", linestyle=":")
        for place, part in enumerate(part for part in curves if part in result.outcomes):
            outcome, (name, colour) = result.outcomes[part], curves[part]
            auroc = with_interval(outcome.metrics["value"]["auroc"])
            panel.line(*roc_points(outcome.predictions), color=colour)
            _legend_entry(panel, place, f"{name}: AUROC {auroc}", color=colour)


def _quasi_roc(result: Findings, path: Path) -> None:
    values = result.test.metrics["value"]
    false, true = 1 - values["specificity"], values["sensitivity"]
    with _page(path, 4.4, 4.2) as page:
        panel = _rates_panel(page, _title(result, "Quasi-ROC"))
        steps = np.array([(0, 0), (0, true), (false, true), (false, 1), (1, 1)])
        panel.areas([np.vstack([steps, (1, 0)])], color=BLUE, alpha=0.12, linewidth=0)
        panel.line(*steps.T, color=BLUE)
        _legend_entry(panel, 1, f"quasi-ROC area {values['qroc_area']:.3f}", color=BLUE)
        dotted = {"color": RED, "linestyle": ":"}
        panel.line([0, false, 1], [0, true, 1], marker="o", markevery=[1], **dotted)
        _legend_entry(panel, 0, f"balanced accuracy {(1 - false + true) / 2:.3f}", **dotted)


def _box_plots(result: Findings, path: Path) -> None:
    features, labels = result.features.columns, result.features.labels
    classes, tests = result.features.classes, result.feature_tests
    shown = tests.nlargest(_MOST_BOXES, "kruskal_h").sort_index()
    across = min(len(shown), 6 if len(classes) == 2 else 4)
    down = -(-len(shown) // across)
    box_in = max(0.6, _LETTER_IN * (1 + max(map(len, classes))))
    width, height = max(4.4, across * (0.9 + box_in * len(classes))), 2.2 * down + 0.4
    with _page(path, width, height) as page:
        cell_in = width / across
        for number, (name, p_value) in enumerate(shown[["feature", "kruskal_p"]].to_numpy()):
            row, column = divmod(number, across)
            corner = cell_in * column + 0.7, 2.2 * (down - 1 - row) + 0.3
            values, finite = features[name], np.isfinite(features[name])
            groups = {kind: values[finite & (labels == i)] for i, kind in enumerate(classes)}
            panel = draw_boxes(page, Bbox.from_bounds(*corner, cell_in - 0.9, 1.5), groups)
            told = "p < 1e-300" if p_value < 1e-300 else f"p = {p_value:.2g}"
            panel.title(f"{name}\n{told}", size=8)
        which = (
            "Features" if len(shown) == len(tests) else f"Top {len(shown)} of {len(tests)} features"
        )
        page.suptitle(_title(result, f"{which} by class, Kruskal-Wallis p"), y=1 - 0.08 / height)
