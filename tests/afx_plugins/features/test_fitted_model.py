import shutil

import numpy as np
import pytest

import afx
from afx.pipeline.saving.archive import save_pipeline
from tests.signals import AF, PAROXYSMAL, QUICK, SINUS, SMALL, extract, simulated

OUTER = ("experiment=cosen", *SMALL, "features=fitted_model", "classifier=logistic_regression")


@pytest.mark.parametrize("inner", [("experiment=cosen", *SMALL), QUICK], ids=["beats", "signal"])
def test_the_feature_is_the_models_mean_probability_over_the_segment(run, tmp_path, inner):
    save_pipeline(run(*inner).model, tmp_path / "inner.afx")
    record = simulated(PAROXYSMAL, duration_s=60)
    feature = afx.create("features", "fitted_model", model="inner.afx")
    own = afx.detect(record.signal, 250, model="inner.afx").segments
    [mean] = extract(record, feature).columns["model_p_af"]
    expected = np.average(own["p_af"], weights=own["end_s"] - own["start_s"])
    assert 0.1 < mean == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_the_inner_model_and_its_subjects_travel_with_the_outer_one(run, tmp_path):
    (tmp_path / "models").mkdir()
    save_pipeline(run("experiment=cosen", *SMALL).model, tmp_path / "models/inner.afx")
    outer = (*OUTER, "features.model=models/inner.afx")
    assert "the model among the features was trained on 16 of the 16" in str(run(*outer))

    result = run(*outer, "dataset.seed=1", "workers=2")
    assert "LEAKS" not in str(result)
    signal = simulated(PAROXYSMAL, duration_s=60).signal
    before = afx.detect(signal, 250, model=result.model).segments["p_af"]
    shutil.rmtree(tmp_path / "models")
    saved = f"runs:/{result.run_id}"
    assert afx.detect(signal, 250, model=saved).segments["p_af"] == pytest.approx(before, abs=1e-5)
    assert "trained on 16 of the 16" in str(run(f"model={saved}", *SMALL))


def test_the_shipped_model_for_beats_finds_af_on_detected_beats():
    records = [simulated(subject, duration_s=60) for subject in (SINUS, AF)]
    means = [extract(record, "fitted_model").columns["model_p_af"][0] for record in records]
    assert means[0] < 0.5 < means[1]


def test_a_short_record_can_go_without_advice():
    feature = afx.create("features", "fitted_model", shortest_s=65)
    short, long = (extract(simulated(AF, duration_s=s), feature).columns for s in (60, 70))
    assert list(short) == list(long)
    assert (np.isnan(short["model_p_af"][0]), long["model_p_af"][0] > 0.5) == (True, True)


def test_a_long_record_is_asked_about_in_pieces_that_join_up(run):
    model = run("experiment=cosen", *SMALL).model
    save_pipeline(model, "inner.afx")
    rng = np.random.default_rng(0)
    spread = np.repeat(rng.choice([0.01, 0.15], 30), 1000)
    record = afx.Record(None, None, np.cumsum(0.9 + spread * rng.uniform(-2, 2, len(spread))))
    feature = afx.create("features", "fitted_model", model="inner.afx")
    found = extract(record, feature, segmenter=afx.create("segmenter", "each_beat"))
    whole = model.track_of(record)
    assert record.duration_s > 7 * 3600
    assert found.columns["model_p_af"] == pytest.approx(whole.probabilities[:, whole.af], abs=1e-4)
