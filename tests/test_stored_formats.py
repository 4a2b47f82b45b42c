"""What earlier releases stored still opens. The samples, of simulated ECG, are never remade."""

import json
from pathlib import Path

import pytest

import afx
from afx.evaluation.metrics import measure
from afx.evaluation.predictions import read_predictions
from afx.tracking.run import Run
from tests.signals import PAROXYSMAL, simulated

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_saved_pipelines_predict_as_they_did(folder):
    signal = simulated(PAROXYSMAL, duration_s=40).signal
    for name, expected in json.loads((folder / "p_af.json").read_text()).items():
        found = afx.detect(signal, 250, model=folder / f"{name}.afx").segments["p_af"]
        assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_runs_and_their_predictions_can_be_compared(folder, store, cli):
    stored = json.loads((folder / "run.json").read_text())
    run = Run(
        store, store.create_run(store.create_experiment("afx"), tags=stored["tags"]).info.run_id
    )
    run.log_params(stored["params"])
    run.log_metrics(stored["metrics"])
    store.log_artifact(run.id, folder / "predictions.parquet")
    run.end("FINISHED")
    [group] = json.loads(cli("compare", "--format", "json", "--metric", "auroc")[1])["groups"]
    assert (group["runs"][0]["value"], group["runs"][0]["coverage"]) == (
        stored["metrics"]["auroc"],
        1,
    )
    assert (
        measure(read_predictions(folder / "predictions.parquet"))["value"]["auroc"]
        == stored["metrics"]["auroc"]
    )
