"""The figures logged with each run."""

from pathlib import Path

import numpy as np

from afx.evaluation.findings import BY_SUBJECT, TEST, Findings
from afx.evaluation.metrics import confusion_counts
from afx.reports.roc import roc_points
from afx.reports.style import BLUE, RED, figure
from afx.reports.text import with_interval

_MOST_BOXES = 24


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


def _confusion(result: Findings, path: Path) -> None:
    table = confusion_counts(result.test.predictions)
    counts = table.to_numpy()
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    with figure(4.4, 4) as page:
        axes = page.subplots()
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text, colour = f"{counts[row, column]:,}\n{share:.1%}", "w" if share > 0.5 else "k"
            axes.text(column, row, text, ha="center", va="center", color=colour)
        axes.set_xticks(range(len(table)), table.columns)
        axes.set_yticks(range(len(table)), table.index)
        axes.set(xlabel="Predicted", ylabel="True", title=_title(result, "Confusion matrix"))
        page.savefig(path)


def _roc(result: Findings, path: Path) -> None:
    curves = {TEST: "leaking" if result.leaks else "test", BY_SUBJECT: "by subject"}
    with figure(4.4, 4.2) as page:
        axes = page.subplots()
        axes.plot([0, 1], [0, 1], color="0.8", linestyle=":")
        for part, name in curves.items():
            if outcome := result.outcomes.get(part):
                auroc = with_interval(outcome.metrics["value"]["auroc"])
                axes.plot(*roc_points(outcome.predictions), label=f"{name}: {auroc}")
        axes.legend(loc="lower right", title="AUROC")
        axes.set(xlabel="1 - specificity", ylabel="Sensitivity", title=_title(result, "ROC of AF"))
        page.savefig(path)


def _quasi_roc(result: Findings, path: Path) -> None:
    values = result.test.metrics["value"]
    false, true = 1 - values["specificity"], values["sensitivity"]
    with figure(4.4, 4.2) as page:
        axes = page.subplots()
        steps = [0, 0, false, false, 1], [0, true, true, 1, 1]
        axes.fill_between(*steps, color=BLUE, alpha=0.12, linewidth=0)
        axes.plot(*steps, label=f"quasi-ROC area {values['qroc_area']:.3f}")
        label = f"balanced accuracy {(1 - false + true) / 2:.3f}"
        axes.plot([0, false, 1], [0, true, 1], "o:", color=RED, markevery=[1], label=label)
        axes.legend(loc="lower right")
        axes.set(xlabel="1 - specificity", ylabel="Sensitivity", title=_title(result, "Quasi-ROC"))
        page.savefig(path)


def _box_plots(result: Findings, path: Path) -> None:
    features, labels = result.features.columns, result.features.labels
    classes, tests = result.features.classes, result.feature_tests
    shown = tests.nlargest(_MOST_BOXES, "kruskal_h").sort_index()
    across = min(len(shown), 6 if len(classes) == 2 else 4)
    down = -(-len(shown) // across)
    with figure(max(4.4, across * (0.9 + 0.6 * len(classes))), 2.2 * down + 0.4) as page:
        grid = page.subplots(down, across, squeeze=False).ravel()
        for axes, name, p_value in zip(grid, shown["feature"], shown["kruskal_p"], strict=False):
            values = features[name]
            groups = [values[np.isfinite(values) & (labels == i)] for i in range(len(classes))]
            axes.boxplot(groups, tick_labels=classes, showfliers=False, widths=0.6)
            told = "p < 1e-300" if p_value < 1e-300 else f"p = {p_value:.2g}"
            axes.set_title(f"{name}\n{told}", fontsize=8)
        for axes in grid[len(shown) :]:
            axes.set_axis_off()
        which = (
            "Features" if len(shown) == len(tests) else f"Top {len(shown)} of {len(tests)} features"
        )
        page.suptitle(_title(result, f"{which} by class, Kruskal-Wallis p"))
        page.savefig(path)
