"""Whole experiments, on real records and on awkward ones."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

import afx
from afx.pipeline.description import build_pipeline
from afx.runs.config.compose import compose
from afx.runs.config.experiments import config_files
from tests.signals import simulated

PAPERS = ["qq_entropy", "tqwt_entropy", "wpt_correlation", "fawt_entropy"]
# Trained on a handful of subjects, it leaves every probability of AF below a half.
CALL_NO_AF = [("wpt_correlation", "cinc2017"), ("wpt_correlation", "cpsc2021")]
# Only these stayed above 0.6 under each of four seeds. The rest are near chance on so few patients.
LEAST_AUROC = {
    ("qq_entropy", "cinc2017"): 0.55,
    ("qq_entropy", "cinc2020"): 0.75,
    ("qq_entropy", "cpsc2021"): 0.9,
    ("fawt_entropy", "cinc2020"): 0.6,
}
METHODS = [
    name for name in config_files("experiment") if "_paper" not in name and "_class" not in name
]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.slow
def test_awkward_records_are_handled_or_excluded(name):
    extractor = build_pipeline(compose([f"experiment={name}"])).extractor
    clean, rng = simulated().signal, np.random.default_rng(0)
    gapped = np.where(np.arange(7500) // 500 == 5, np.nan, clean)
    awkward = [-clean, clean[:2250], clean[:100], clean[:1], gapped, rng.normal(size=7500)]
    for signal in [*awkward, np.zeros(7500), np.full(7500, np.nan)]:
        found = extractor.extract(extractor.open(replace(simulated(), signal=signal)))
        assert len(found.segments) or found.excluded or found.refusal
        assert len(found.segments) or not np.array_equal(signal, -clean)


@pytest.mark.parametrize(
    "name", ["tq_entropy", "p_wave_gmm", "christov", "remainder_spectrum", "tateno", "rr_markov"]
)
@pytest.mark.slow
def test_baselines_rank_simulated_af_above_the_rest(run, name):
    result = run(f"experiment={name}", "dataset.duration_s=60", "task=af_vs_normal")
    assert result.metrics["value"]["auroc"] > 0.75


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.parametrize("dataset", ["cinc2017", "cinc2020", "cpsc2021"])
def test_the_papers_run_on_real_databases(data, run, name, dataset):
    result = run(
        f"experiment={name}", f"dataset={dataset}", "dataset.limit=40", "evaluation.folds=2"
    )
    rows, metrics = result.predictions, result.metrics["value"]
    assert set(rows["label"]) == {"normal", "af"}
    assert rows["p_af"].between(0, 1).all()
    assert (rows["p_af"] + rows["p_normal"]).to_numpy() == pytest.approx(1, abs=1e-5)
    assert list(rows["predicted"] == "af") == list(rows["p_af"] > rows["p_normal"])
    assert (name, dataset) in CALL_NO_AF or set(rows["predicted"]) == {"normal", "af"}
    balanced = balanced_accuracy_score(rows["label"], rows["predicted"])
    assert metrics["balanced_accuracy"] == pytest.approx(balanced)

    # Scores are ranked within each fold, and a fold counts by its pairs of AF and normal.
    aurocs, pairs = [], []
    for _, fold in rows.groupby("fold"):
        is_af = fold["label"] == "af"
        assert fold["p_af"].nunique() >= 5
        aurocs.append(roc_auc_score(is_af, fold["p_af"]))
        pairs.append(is_af.sum() * (~is_af).sum())
    assert metrics["auroc"] == pytest.approx(np.average(aurocs, weights=pairs))
    if (name, dataset) in LEAST_AUROC:
        assert metrics["auroc"] > LEAST_AUROC[name, dataset]


def test_atrial_wavelets_hold_at_another_hospital_and_raise_no_warning(data, run):
    call = ("dataset=cinc2017", "dataset.limit=500", "test_dataset=ptbxl", "test_dataset.limit=300")
    result = run("experiment=atrial_wavelets", "evaluation=cross_dataset", *call)
    assert result.metrics["value"]["auroc"] > 0.95
    assert result.metrics["value"]["record_f1"] > 0.75
    assert "UNLIKE TRAINING" not in str(result)


def test_fawt_collapses_on_new_patients(data, run):
    result = run(
        "experiment=fawt_entropy", "dataset=mitdb", "evaluation=segment_cv", "classifier.trees=20"
    )
    assert result.metrics["value"]["accuracy"] >= 0.96
    assert result.metrics_by_subject["value"]["sensitivity"] < 0.5


@pytest.mark.parametrize(("name", "accuracy"), [("zhou", 0.97), ("petrenas", 0.96)])
def test_baselines_reach_their_published_level_on_every_afdb_beat(data, run, name, accuracy):
    result, afdb = run(f"experiment={name}", "dataset=afdb"), afx.create("dataset", "afdb")
    assert result.metrics["value"]["accuracy"] >= accuracy
    beats = len(afdb.load(afdb.entries()[0]).beats_s)
    assert (result.predictions["record"] == "00735").sum() == beats


# Networks learn for a moment only. The shipped recipes need real data, so their models stand in.
BRIEFLY = {
    name: ["classifier.epochs=1"] for name in METHODS if name.endswith(("nn", "tcn", "resnet"))
}
# With so little training these would call next to no AF, and leave no episodes to compare.
TO_CALL_AF = {
    "ecg_crnn": ["classifier.batch_size=4", "augment.by_label.af=4"],
    "tqwt_entropy": ["operating_point.sensitivity=0.4", "inner.fits=1"],
    "wpt_correlation": ["operating_point.sensitivity=0.4", "inner.fits=1"],
}
SHIPPED = {"detector": "detected", "rr_detector": "annotated"}


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
def test_a_run_scores_the_episodes_that_detect_reports(run, name):
    options = {"subjects": 8, "duration_s": 130, "seed": 1}
    tested = [f"dataset.{option}={value}" for option, value in options.items()]
    if name in SHIPPED:
        result = run("model=shipped", f"beats={SHIPPED[name]}", "task=af_vs_normal", *tested)
    else:
        given = ["evaluation=cross_dataset", "test_dataset=synthetic", *BRIEFLY.get(name, [])]
        given += ["dataset.subjects=12", "dataset.duration_s=60", "task=af_vs_normal"]
        given += TO_CALL_AF.get(name, [])
        result = run(f"experiment={name}", *given, *(f"test_{it}" for it in tested))
    dataset, spans = afx.create("dataset", "synthetic", **options), []
    for record in map(dataset.load, dataset.entries()):
        in_task = [it for it in record.rhythms if it.label in ("normal", "af")]
        for called in afx.detect(_as_given(record, name), model=result.model).episodes:
            shared_s = {"normal": 0.0, "af": 0.0}
            for true in in_task:
                overlap_s = min(true.end_s, called.end_s) - max(true.start_s, called.start_s)
                shared_s[true.label] += max(0, overlap_s)
            spans.append((shared_s["normal"], shared_s["af"]))
    false_s, found_s = np.reshape(spans, (-1, 2)).T
    assert found_s.sum() > 10
    counts = {key: it.counts.sum(axis=0) for key, it in result.test.tallies.by_name.items()}
    assert counts["duration_ppv"] == pytest.approx([false_s.sum(), found_s.sum()], abs=0.1)
    assert list(counts["episode_ppv"]) == [sum((false_s > 0) & (found_s == 0)), sum(found_s > 0)]


def _as_given(record, name):
    return replace(record, signal=None) if SHIPPED.get(name) == "annotated" else record
