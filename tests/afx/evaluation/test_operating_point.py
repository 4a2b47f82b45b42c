from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, roc_curve

import afx
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.tallies import tally
from afx.evaluation.operating_point import OperatingPoint
from afx.pipeline.learning import FittedPipeline, Pipeline
from afx.reports.curves import precision_recall_points
from tests.afx.evaluation.tables import table
from tests.cohorts import STUDY, write_study


def scored(seed, rows=200):
    rng = np.random.default_rng(seed)
    labels = np.arange(rows) % 3 // 2
    p_af = (0.3 * labels + 0.7 * rng.random(rows)).round(2).astype(np.float32)
    return labels, np.column_stack([1 - p_af, p_af])


@given(st.integers(0, 999))
def test_auprc_is_the_average_precision(seed):
    labels, probabilities = scored(seed)
    rows = table(np.arange(200) // 7, labels, probabilities)
    expected = average_precision_score(labels, probabilities[:, 1])
    assert values_of(tally(rows))["auprc"] == pytest.approx(expected)
    assert precision_recall_points(rows)[1].mean() == pytest.approx(expected, abs=0.005)


@given(st.integers(0, 999), st.sampled_from([0.6, 0.9, 0.99]))
def test_the_threshold_is_the_best_that_reaches_the_target(seed, target):
    labels, probabilities = scored(seed)
    fitted = FittedPipeline(Pipeline(None, None), ("rest", "af"), {}, {})
    track = afx.Track(
        afx.Segments(np.arange(200.0), np.arange(1.0, 201)), probabilities, fitted.classes, labels
    )
    false, true, _ = roc_curve(labels, probabilities[:, 1], drop_intermediate=False)
    called = probabilities[:, 1] >= OperatingPoint(specificity=target).threshold(fitted, [track], 1)
    assert called[labels == 1].mean() == true[1 - false >= target].max()
    called = probabilities[:, 1] >= OperatingPoint(sensitivity=target).threshold(fitted, [track], 1)
    assert called[labels == 0].mean() == false[true >= target].min()


@pytest.mark.parametrize("postprocessor", ["none", "min_duration"])
def test_the_point_is_reached_on_new_subjects_and_saved(run, postprocessor):
    write_study(people=40, jitter=0.05)
    call = (*STUDY, "evaluation.folds=2", f"postprocessor={postprocessor}")
    usual, keen = run(*call), run(*call, "operating_point.sensitivity=0.99")
    found = keen.metrics["value"]
    assert usual.metrics["value"]["sensitivity"] < 0.95 < found["sensitivity"]
    assert "a sensitivity of 0.99 was asked for" in str(keen)

    def burden(model):
        files = sorted(Path("study").glob("r*.txt"))
        return sum(afx.detect(it, kind="intervals", model=model).af_burden for it in files)

    assert burden(f"runs:/{keen.run_id}") == burden(keen.model) > burden(usual.model)


def test_a_fitted_model_is_adapted_by_folds(run, cli):
    write_study(people=40, jitter=0.05)
    trained = run("experiment=cosen", "dataset.subjects=8", "evaluation.folds=2", "beats=annotated")
    model, study = f"model={trained.run_id}", STUDY[1:]
    adapted = run(model, *study, "operating_point.sensitivity=0.9", "evaluation.folds=4")
    assert run(model, *study).metrics["value"]["sensitivity"] < 0.7
    assert adapted.metrics["value"]["sensitivity"] == pytest.approx(0.9, abs=0.03)
    assert (adapted.counts["folds"], adapted.leaks) == (4, False)
    again = run(f"model={adapted.run_id}", *study)
    assert again.metrics["value"]["sensitivity"] == pytest.approx(0.9, abs=0.005)
    assert again.leaks
    assert cli("run", model, "evaluation.folds=4")[0] == 2
    assert cli("run", "operating_point.ppv=0.9", "operating_point.specificity=0.9")[0] == 2
