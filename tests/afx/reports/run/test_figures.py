import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import same_color
from sklearn.metrics import confusion_matrix, roc_auc_score

from afx.evaluation.feature_tests import feature_tests
from afx.reports.run.figures import run_figures
from afx.reports.style import RED
from tests.signals import QUICK


@pytest.fixture
def result(run):
    weak = ("dataset.noise_mv=0.6", "classifier=threshold")
    return run(*QUICK, *weak, "evaluation=holdout", "evaluation.test=0.4")


def test_the_figures_show_the_runs_numbers(result):
    pages, rows = dict(run_figures(result)), result.predictions
    counts = confusion_matrix(rows["label"], rows["predicted"], labels=["normal", "af"])
    [matrix] = pages["confusion_matrix"].axes
    written = {text.get_position()[::-1]: int(text.get_text().split()[0]) for text in matrix.texts}
    assert written == dict(np.ndenumerate(counts))
    assert [label.get_text() for label in matrix.get_yticklabels()] == ["normal", "af"]
    assert matrix.get_title() == "Confusion matrix (simulated)"

    auroc = roc_auc_score(rows["label"] == "af", rows["p_af"])
    curve = pages["roc"].axes[0].lines[-1]
    assert np.trapezoid(curve.get_ydata(), curve.get_xdata()) == pytest.approx(auroc, abs=0.005)
    assert curve.get_label() == f"test: AUROC {auroc:.3f}"

    rates = counts[:, 1] / counts.sum(axis=1)
    assert pages["quasi_roc"].axes[0].lines[-1].get_xydata()[1] == pytest.approx(rates)

    sample = result.features
    assert len(pages["box_plots"].axes) == len(sample.columns)
    for axes in pages["box_plots"].axes:
        values = sample.columns[axes.get_title().split()[0]]
        medians = [line.get_ydata()[0] for line in axes.lines if same_color(line.get_color(), RED)]
        assert medians == pytest.approx([np.median(values[sample.labels == i]) for i in (0, 1)])


def test_odd_names_and_values_can_be_drawn(result):
    columns = result.features.columns
    size = len(result.features.labels)
    columns.clear()
    columns.update(
        {"$a^$": np.zeros(size), "huge": np.full(size, 3e38), "no": np.full(size, np.nan)}
    )
    result = replace(result, feature_tests=feature_tests(result.features))
    page = dict(run_figures(result))["box_plots"]
    page.savefig(io.BytesIO(), format="raw")
    assert [axes.get_title().split()[0] for axes in page.axes] == list(columns)
