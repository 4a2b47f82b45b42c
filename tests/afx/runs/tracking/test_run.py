import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import yaml
from scipy import stats

import afx
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.parquet import read_table
from afx.evaluation.tables.predictions import read_predictions
from tests.servers import AFX, answers, background, free_port, wait_until
from tests.signals import QUICK


def all_runs(store):
    experiment = store.get_experiment_by_name("afx")
    return store.search_runs([experiment.experiment_id]) if experiment else []


def test_a_run_is_complete(store, tmp_path):
    result = afx.run(*QUICK)
    [logged] = all_runs(store)
    folder = Path(store.download_artifacts(result.run_id, ""))
    assert (logged.info.status, logged.data.tags["afx.simulated"]) == ("FINISHED", "true")
    assert folder.is_relative_to(tmp_path / "store")
    assert (logged.data.params["decomposer"], logged.data.params["decomposer.p"]) == ("fawt", "5")
    assert yaml.safe_load((folder / "config.yaml").read_text())["decomposer"]["levels"] == 6
    assert "afx-ecg" in (folder / "versions.json").read_text()
    drawn = {path.stem for path in folder.glob("figures/*.png")}
    assert drawn == {"roc", "precision_recall", "quasi_roc", "confusion_matrix", "box_plots"}
    assert len(pd.read_csv(folder / "exclusions.csv")) == logged.data.metrics["excluded_segments"]

    plain = pd.read_parquet(folder / "predictions.parquet")
    assert list(plain) == [
        "subject",
        "record",
        "start_s",
        "end_s",
        "fold",
        "label",
        "predicted",
        "p_normal",
        "p_af",
    ]
    assert logged.data.metrics["accuracy"] == (plain["label"] == plain["predicted"]).mean()
    again = Outcome(
        read_predictions(folder / "predictions.parquet"),
        read_table(folder / "reference.parquet"),
        read_predictions(folder / "unscored.parquet"),
    ).metrics
    # Segments that span a change of rhythm are called too, so all the time is covered.
    assert again["value"]["coverage"] == logged.data.metrics["coverage"] == 1
    assert again["value"]["record_f1"] == logged.data.metrics["record_f1"]
    assert again["low"]["auroc"] == logged.data.metrics["ci_low.auroc"]

    features, labels = result.features.columns, result.features.labels
    groups = [features["log_energy_d3"][labels == label].astype(float) for label in (0, 1)]
    tests = pd.read_csv(folder / "feature_tests.csv", index_col="feature").loc["log_energy_d3"]
    assert tests["kruskal_p"] == pytest.approx(stats.kruskal(*groups).pvalue)
    assert tests["t_p_normal_vs_af"] == pytest.approx(stats.ttest_ind(*groups).pvalue)


def test_datasets_are_inputs_and_an_older_experiment_gets_its_kind(run, store, tmp_path):
    store.create_experiment("afx", str(tmp_path / "artifacts"))
    other = ("test_dataset=synthetic", "test_dataset.subjects=4", "test_dataset.duration_s=60")
    logged = store.get_run(run(*QUICK, "evaluation=cross_dataset", *other).run_id)
    found = {used.tags[0].value: used.dataset for used in logged.inputs.dataset_inputs}
    assert logged.data.tags["afx.dataset_digest"].startswith(found["training"].digest)
    assert logged.data.tags["afx.test_dataset_digest"].startswith(found["evaluation"].digest)
    assert (found["evaluation"].name, found["evaluation"].profile) == (
        "synthetic",
        '{"num_rows": 4}',
    )
    kind = store.get_experiment_by_name("afx").tags["mlflow.experimentKind"]
    assert kind == "custom_model_development"


@dataclass(frozen=True)
class Unexportable:
    def fit(self, training):
        return None

    def predict(self, state, table):
        return [[0.5, 0.5]] * len(table)

    def export(self, state):
        afx.note("it cannot be exported")
        return self, state


def test_a_note_from_saving_the_model_is_in_the_summary(run, store):
    result = run(*QUICK, classifier=Unexportable())
    assert "Note: it cannot be exported" in str(result)
    for name in ("summary.txt", "notes.txt"):
        assert (
            "cannot be exported" in Path(store.download_artifacts(result.run_id, name)).read_text()
        )


def test_a_failed_job_keeps_its_cause(store, cli):
    status, _, error = cli("run", "dataset=mitdb", "dataset.root=nowhere")
    [logged] = all_runs(store)
    assert (status, logged.info.status, error.count("\n")) == (1, "FAILED", 1)
    assert "100.hea" in logged.data.tags["afx.error"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupted_job_ends_as_killed(store, cache, stop):
    endless = ("experiment=fawt_entropy", "dataset.subjects=5000", "workers=1")
    # A shell's background jobs ignore SIGINT, and children inherit that.
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with background(*AFX, "run", *endless, stderr=subprocess.PIPE, text=True, **default) as job:
        # Not at the first record: numba then frees its compiler, in finalisers that no
        # exception can leave.
        wait_until(lambda: len(list(cache.glob("features/*/*"))) > 30)
        job.send_signal(stop)
        assert "Traceback" not in job.communicate(timeout=60)[1]
    [logged] = all_runs(store)
    assert (logged.info.status, "interrupted" in logged.data.tags["afx.error"]) == ("KILLED", True)


def test_an_unreachable_server_is_reported_before_the_work(cli, cache, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{free_port()}")
    status, _, error = cli("run", *QUICK)
    assert (status, "cannot reach" in error, "secret" in error) == (1, True, False)
    assert not cache.exists()


def test_telemetry_is_off_unless_the_user_chose():
    program = """
import os, sys
class Spy:
    def find_spec(self, name, *_):
        if name == "mlflow":
            print(os.environ["MLFLOW_DISABLE_TELEMETRY"])
            os._exit(0)
sys.meta_path.insert(0, Spy())
import afx.runs.tracking.run
"""
    bare = {k: v for k, v in os.environ.items() if "TELEMETRY" not in k and k != "DO_NOT_TRACK"}
    for chosen, expected in (({}, b"true"), ({"MLFLOW_DISABLE_TELEMETRY": "false"}, b"false")):
        found = subprocess.check_output([sys.executable, "-u", "-c", program], env=bare | chosen)
        assert found.strip() == expected


def test_mlflow_is_imported_only_where_its_telemetry_has_been_turned_off():
    root = Path(afx.__file__).parent
    importers = {
        path.parent.name
        for path in root.rglob("*.py")
        if re.search(r"^(from|import) mlflow", path.read_text(), re.MULTILINE)
    }
    assert importers == {"store", "tracking"}


@pytest.mark.slow
def test_the_ui_serves_the_store_and_takes_runs(run, monkeypatch):
    earlier, port = run(*QUICK), free_port()
    with background(*AFX, "ui", "--port", port, stdout=subprocess.PIPE, text=True) as ui:
        address = f"http://127.0.0.1:{port}"
        link = f"{address}/#/experiments/1/runs?workflowType=machine_learning"
        assert link in ui.stdout.readline()
        wait_until(lambda: answers(f"{address}/api/2.0/mlflow/runs/get?run_id={earlier.run_id}"))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        remote = run(*QUICK, "tracking.experiment=remote")
        from mlflow import MlflowClient

        stored = MlflowClient(address).download_artifacts(remote.run_id, "predictions.parquet")
        assert len(pd.read_parquet(stored)) == len(remote.predictions)
