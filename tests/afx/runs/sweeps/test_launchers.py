import signal

import pytest

from afx.io.run_format import Tag
from afx.io.store.client import experiment_id
from afx.runs.tracking.run import end_on_exit, start_run
from tests.afx.runs.sweeps.test_sweep import FAST, statuses, stored

CALL = ("run", "-m", "experiment=cosen", "dataset.subjects=8", "dataset.duration_s=60", *FAST)

MORTAL = '''
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Mortal:
    """Is killed, or is preempted once in the way of Slurm."""

    fate: str = "killed"

    def fit(self, training):
        if self.fate == "killed":
            signal.raise_signal(signal.SIGKILL)
        if not os.path.exists("preempted"):
            Path("preempted").touch()
            signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGUSR2)
        return {}

    def predict(self, state, table):
        return np.full((len(table), 2), 0.5)
'''


@pytest.mark.slow
def test_submitit_requeues_a_preempted_job_and_loses_only_a_killed_one(
    store, install, cli, monkeypatch
):
    submitit = pytest.importorskip("submitit")
    monkeypatch.setattr(submitit.Job, "_results_timeout_s", 0)
    install("mortal", MORTAL, classifiers="mortal = Mortal")
    fates = ("classifier=mortal", "classifier.fate=killed,preempted")
    status, output, error = cli(*CALL, *fates, "hydra/launcher=submitit_local")
    assert (status, statuses()) == (1, {"KILLED": 2, "FINISHED": 1})
    assert "1 job finished" in output
    first, last = error.splitlines()
    assert first.startswith("afx: error: [classifier.fate=killed] it was cancelled")
    assert "1 of the sweep's jobs failed" in last


@pytest.mark.slow
def test_under_joblib_a_job_that_dies_costs_no_other(store, install, cli):
    install("mortal", MORTAL, classifiers="mortal = Mortal")
    launcher = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    status, _, error = cli(*CALL, "classifier=mortal,threshold", *launcher)
    assert (status, statuses()) == (1, {"KILLED": 1, "FINISHED": 1})
    assert "[classifier=mortal] its process died (killed)" in error


def test_a_run_left_by_a_job_on_another_machine_is_closed(store, cli, monkeypatch):
    def vanish(experiment, report, name, tags):
        elsewhere = {**tags, Tag.PROCESS: "node-7 1 1"}
        start_run(store, experiment_id(store, "afx"), name, elsewhere)
        raise OSError("the node is gone")

    monkeypatch.setattr("afx.runs.sweeps.sweep_job.run_job", vanish)
    assert (cli(*CALL)[0], statuses()) == (1, {"KILLED": 1})


def test_a_handler_of_sigterm_is_left_in_place(store):
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        with end_on_exit(start_run(store, "0", "job", {})):
            assert signal.getsignal(signal.SIGTERM) is signal.SIG_IGN
    finally:
        signal.signal(signal.SIGTERM, before)


def test_optuna_with_storage_is_refused_before_any_run(store, cli, tmp_path):
    pytest.importorskip("optuna")
    status, _, error = cli(*CALL, "hydra/sweeper=optuna", "hydra.sweeper.storage=sqlite:///o.db")
    assert (status, "storage cannot be used" in error) == (2, True)
    assert (stored(), (tmp_path / "o.db").exists()) == (([], []), False)


def test_a_launcher_that_cannot_start_is_explained(store, cli):
    status, _, error = cli(*CALL, "hydra/launcher=joblib", "hydra.launcher.n_jobs=0")
    assert (status, error.count("\n"), "the sweep stopped" in error) == (1, 1, True)
    assert [parent.info.status for parent in stored()[0]] == ["FAILED"]
