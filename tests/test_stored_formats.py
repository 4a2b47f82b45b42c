"""What earlier releases stored still opens. The samples, of simulated ECG, are never remade."""

import json
from pathlib import Path

import pytest

import afx
from afx.evaluation.metrics.intervals import measure
from afx.evaluation.tables.predictions import read_predictions
from afx.io.labels.editing import edited
from afx.io.labels.label_file import LabelFile
from afx.io.labels.stretches import accept_stretches
from afx.io.store.client import experiment_id
from afx.networks.weights import read_weights
from afx.runs.tracking.run import RunWriter
from tests.signals import PAROXYSMAL, simulated

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())
WITH_MODELS = [path.parent for folder in VERSIONS for path in sorted(folder.rglob("p_af.json"))]


@pytest.mark.parametrize("folder", WITH_MODELS, ids=lambda folder: folder.name)
def test_saved_pipelines_predict_as_they_did(folder):
    signal = simulated(PAROXYSMAL, duration_s=40).signal
    for name, expected in json.loads((folder / "p_af.json").read_text()).items():
        found = afx.detect(signal, 250, model=folder / f"{name}.afx").segments["p_af"]
        assert found == pytest.approx(expected, abs=1e-4)


def restore(store, folder, tags=()):
    stored = json.loads((folder / "run.json").read_text())
    experiment = experiment_id(store, "afx")
    tags = stored["tags"] | dict(tags)
    run = RunWriter(store, store.create_run(experiment, tags=tags).info.run_id)
    run.log_params(stored["params"])
    run.log_metrics(stored["metrics"])
    for pattern in ("*.parquet", "caveats.json", "config.yaml"):
        for artifact in folder.glob(pattern):
            store.log_artifact(run.id, artifact)
    run.end("FINISHED")
    return run.id, stored["metrics"]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_runs_and_their_predictions_can_be_compared(folder, store, cli):
    _, metrics = restore(store, folder)
    [group] = json.loads(cli("compare", "--format", "json", "--metric", "auroc")[1])["groups"]
    [row] = group["runs"]
    assert (row["value"], row["coverage"]) == (metrics["auroc"], metrics.get("coverage", 1))
    assert (
        row["old_scoring"] == ("OLD SCORING" in str(group["notes"])) == (folder.name in ("1", "2"))
    )
    predictions = read_predictions(folder / "predictions.parquet")
    assert measure(predictions)["value"]["balanced_accuracy"] == metrics["balanced_accuracy"]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_runs_open_in_python_with_the_metrics_that_they_reported(folder, store):
    run_id, metrics = restore(store, folder)
    result = afx.load_run(run_id)
    expected = [metrics[f"{side}auroc"] for side in ("", "ci_low.", "ci_high.")]
    assert result.metrics.loc["auroc"].tolist() == expected
    assert len(result.predictions) == metrics["segments"]
    assert (result.simulated, result.leaks) == (True, False)


@pytest.mark.parametrize("folder", VERSIONS[:3], ids=lambda folder: folder.name)
@pytest.mark.parametrize("leak", ["the model was trained on 3 of the 8 tested subjects", None])
def test_a_leak_is_known_from_before_caveats_were_stored(folder, leak, store):
    run_id, _ = restore(store, folder, {"afx.leaks": "true"})
    if leak:
        summary = f"A title\nLEAKS: {leak}, so this overstates new patients\n"
        store.log_text(run_id, summary, "summary.txt")
    assert afx.load_run(run_id).caveats.leaks == [leak or "tested subjects were trained on"]


def test_a_runs_tables_of_features_open(store, cli):
    """They are of another run than the predictions, one with a selector."""
    run_id, _ = restore(store, VERSIONS[3])
    for name in ("selection.csv", "feature_tests.csv"):
        store.log_artifact(run_id, VERSIONS[3] / name)
    assert afx.load_run(run_id).selection.groupby("fold").size().tolist() == [3, 3]
    assert cli("compare", "--paper", "paper")[0] == 0
    assert "log_energy_d6" in Path("paper/features-1.csv").read_text()


def test_a_stored_config_runs_again(store):
    run_id, _ = restore(store, VERSIONS[3])
    assert "  Config: the same" in afx.run(from_run=run_id).differences


def test_the_auroc_of_version_1_is_the_pooled_one_of_its_predictions():
    rows = read_predictions(VERSIONS[0] / "predictions.parquet")
    stored = json.loads((VERSIONS[0] / "run.json").read_text())["metrics"]["auroc"]
    assert measure(rows.assign(fold=0))["value"]["auroc"] == pytest.approx(stored, abs=1e-12)


def test_runs_of_every_version_are_tested_against_each_other(store, cli):
    """The samples are of one config, so they differ in nothing but their format."""
    for folder in VERSIONS:
        restore(store, folder)
    [group] = json.loads(cli("compare", "--format", "json", "--metric", "accuracy")[1])["groups"]
    assert [row["difference"] for row in group["runs"][1:]] == [0] * (len(VERSIONS) - 1)


def test_a_model_of_version_1_can_be_scored(run):
    result = run(f"model={VERSIONS[0] / 'rr_markov.afx'}", "dataset.subjects=4")
    assert result.metrics["value"]["auroc"] > 0.75
    assert "does not record whom it was trained on" in str(result)


def test_stored_weights_open_with_their_classes_and_subjects():
    weights = read_weights(VERSIONS[2] / "weights.safetensors")
    assert (weights.classes, weights.arrays["head.weight"].shape) == (("rest", "af"), (2, 4))
    known = weights.people.include([["synthetic/sim0-001"], ["synthetic/sim9-001"]])
    assert known.tolist() == [True, False]


@pytest.mark.filterwarnings("ignore:.*labels.csv")
@pytest.mark.parametrize(
    ("table", "spans"),
    [
        (
            "new_labels.csv",
            [(0, "normal"), (12.345, "af"), (20, "noisy"), (25.5, "af"), (0, "other")],
        ),
        ("edited_labels.csv", [(0, "af"), (10, "normal"), (20, "af"), (0, "af")]),
    ],
)
def test_written_label_tables_of_version_1_are_read_and_edited(table, spans):
    for name in ("a.npy", "b.npy"):
        Path(name).touch()
    Path(table).write_bytes((VERSIONS[2] / table).read_bytes())
    file = LabelFile(Path(table), Path())
    file.replace(
        file.read(),
        edited(file.read(), {"a.npy": accept_stretches(file.read().stretches("a.npy"))}),
    )
    for path in (VERSIONS[2] / table, table):
        assert [(round(it.start_s, 3), it.label) for it in afx.read_labels(path, ".")] == spans
    assert Path(table).read_text().count("reviewed") == len(spans) - 1
