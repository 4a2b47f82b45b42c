"""The figures logged with each run."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from afx.evaluation.feature_tests import FeatureSample
from afx.evaluation.metrics.definitions import confusion_counts
from afx.evaluation.results import Evaluation
from afx.io.run_format import BY_SUBJECT, TEST
from afx.io.text_tables import with_interval
from afx.reports.curves import precision_recall_points, roc_points
from afx.reports.style import BLUE, RED, figure

_MOST_BOXES = 24
# The width of a letter in a tick's label, in inches.
_LETTER_IN = 0.08
_ACROSS, _MOST_FITS = 3, 24


def run_figures(result: Evaluation) -> Iterator[tuple[str, Figure]]:
    """Each figure that the run's data allow, with its name."""
    yield "confusion_matrix", _confusion(result)
    if not np.isnan(result.test.metrics["value"]["qroc_area"]):
        yield "roc", _roc(result)
        yield "precision_recall", _precision_recall(result)
        yield "quasi_roc", _quasi_roc(result)
    if result.features is not None and len(result.feature_tests):
        yield "box_plots", _box_plots(result, result.features)
    if result.losses:
        yield "training", loss_curves(result.losses)


def _title(result: Evaluation, title: str) -> str:
    flags = [word for word, on in (("simulated", result.simulated), ("leaks", result.leaks)) if on]
    return f"{title} ({', '.join(flags)})" if flags else title


def _of_folds(result: Evaluation, title: str) -> str:
    folds = result.test.counts["folds_with_both"]
    return f"{title},\nmean of {folds} folds" if folds > 1 else title


def _confusion(result: Evaluation) -> Figure:
    table = confusion_counts(result.test.predictions)
    counts, size = table.to_numpy(), len(table)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = max(4.0, 1.1 * size)
    with figure(side + 0.4, side) as page:
        axes = page.subplots()
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text, colour = f"{counts[row, column]:,}\n{share:.1%}", "w" if share > 0.5 else "k"
            axes.text(column, row, text, ha="center", va="center", color=colour)
        axes.set_xticks(range(size), table.columns)
        axes.set_yticks(range(size), table.index)
        axes.set(xlabel="Predicted", ylabel="True", title=_title(result, "Confusion matrix"))
    return page


def _rates_axes(page: Figure, title: str) -> Axes:
    axes: Axes = page.subplots()
    limits = (-0.04, 1.04)
    axes.set(xlim=limits, ylim=limits, xlabel="1 - specificity", ylabel="Sensitivity", title=title)
    return axes


def _roc(result: Evaluation) -> Figure:
    curves = {TEST: ("leaking" if result.leaks else "test", BLUE), BY_SUBJECT: ("by subject", RED)}
    with figure(4.4, 4.2) as page:
        axes = _rates_axes(page, _title(result, _of_folds(result, "ROC of AF")))
        axes.plot([0, 1], [0, 1], color="0.8", linestyle=":")
        for part, (name, colour) in curves.items():
            if outcome := result.outcomes.get(part):
                label = f"{name}: AUROC {with_interval(outcome.metrics['value']['auroc'])}"
                axes.plot(*roc_points(outcome.predictions), color=colour, label=label)
                called = outcome.metrics["value"]
                point = 1 - called["specificity"], called["sensitivity"]
                axes.scatter(*point, color=colour, label=f"{name}: as called, folds pooled")
        axes.legend(loc="lower right")
    return page


def _precision_recall(result: Evaluation) -> Figure:
    rows, values = result.test.predictions, result.test.metrics["value"]
    with figure(4.4, 4.2) as page:
        axes = _rates_axes(page, _title(result, _of_folds(result, "Precision and recall of AF")))
        axes.set(xlabel="Sensitivity", ylabel="PPV")
        axes.axhline((rows["label"] == "af").mean(), color="0.7", linestyle=":", label="chance")
        label = f"AUPRC {with_interval(values['auprc'])}"
        axes.plot(*precision_recall_points(rows), color=BLUE, label=label)
        axes.plot(
            values["sensitivity"], values["ppv"], "o", color=RED, label="as called, folds pooled"
        )
        axes.legend(loc="lower left")
    return page


def _quasi_roc(result: Evaluation) -> Figure:
    values = result.test.metrics["value"]
    false, true = 1 - values["specificity"], values["sensitivity"]
    steps = [0, 0, false, false, 1], [0, true, true, 1, 1]
    with figure(4.4, 4.2) as page:
        axes = _rates_axes(page, _title(result, "Quasi-ROC"))
        axes.fill_between(*steps, color=BLUE, alpha=0.12, linewidth=0)
        axes.plot(*steps, color=BLUE, label=f"quasi-ROC area {values['qroc_area']:.3f}")
        label = f"balanced accuracy {(1 - false + true) / 2:.3f}"
        axes.plot([0, false, 1], [0, true, 1], "o:", color=RED, markevery=[1], label=label)
        axes.legend(loc="lower right")
    return page


def _box_plots(result: Evaluation, sample: FeatureSample) -> Figure:
    tests = result.feature_tests
    shown = tests.nlargest(_MOST_BOXES, "kruskal_h").sort_index()
    across = min(len(shown), 6 if len(sample.classes) == 2 else 4)
    down = -(-len(shown) // across)
    box_in = max(0.6, _LETTER_IN * (1 + max(map(len, sample.classes))))
    width, height = max(4.4, across * (0.9 + box_in * len(sample.classes))), 2.2 * down + 0.5
    # Margins are set by hand: an automatic layout of so many axes takes longer than a short job.
    margins = {"left": 0.7 / width, "right": 1 - 0.1 / width, "wspace": 0.55}
    margins |= {"bottom": 0.35 / height, "top": 1 - 0.8 / height, "hspace": 0.5}
    with figure(width, height, lay_out=False) as page:
        grid = page.add_gridspec(down, across, **margins)
        for place, row in enumerate(shown.itertuples()):
            axes, values = page.add_subplot(grid[place]), sample.columns[row.feature].astype(float)
            finite = np.isfinite(values)
            groups = [values[finite & (sample.labels == i)] for i in range(len(sample.classes))]
            axes.boxplot(
                groups,
                tick_labels=sample.classes,
                showfliers=False,
                widths=0.6,
                medianprops={"color": RED},
            )
            axes.locator_params(axis="y", nbins=4)
            told = "p < 1e-300" if row.kruskal_p < 1e-300 else f"p = {row.kruskal_p:.2g}"
            axes.set_title(f"{row.feature}\n{told}", fontsize=8, y=1.04)
        which = (
            f"Top {len(shown)} of {len(tests)} features" if len(shown) < len(tests) else "Features"
        )
        page.suptitle(_title(result, f"{which} by class, Kruskal-Wallis p"), y=1 - 0.08 / height)
    return page


def loss_curves(losses: Mapping[str, Mapping[int, float]]) -> Figure:
    """A panel for each fit. The losses are named as in `fold0.validation_loss`."""
    fits = list(dict.fromkeys(name.rpartition(".")[0] for name in losses))[:_MOST_FITS]
    across, down = min(_ACROSS, len(fits)), -(-len(fits) // _ACROSS)
    with figure(0.6 + 3.2 * across, 2.5 * down) as page:
        for place, fit in enumerate(fits):
            axes = page.add_subplot(down, across, place + 1)
            for name, by_epoch in losses.items():
                own, _, curve = name.rpartition(".")
                if own == fit:
                    colour = RED if curve.startswith("validation") else BLUE
                    axes.plot(list(by_epoch), list(by_epoch.values()), ".-", c=colour, label=curve)
            axes.set(title=fit, xlabel="Epoch")
            axes.locator_params(axis="x", integer=True)
            axes.legend()
    return page
