"""Making the store, and meeting a server that hangs."""

import os
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from mlflow.store.db import utils

import afx
from afx.io.store.client import experiment_id, experiments, open_store
from afx.runs.sweeps import sweep_job
from tests.signals import SMALL

URI = "sqlite:///mlflow.db"


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_store_that_could_not_be_made_leaves_nothing_behind(monkeypatch, stop):
    def interrupted(engine):
        raise stop

    monkeypatch.setattr(utils, "_upgrade_db", interrupted)
    with pytest.raises((KeyboardInterrupt, afx.AfxError)):
        open_store(URI)
    assert {path.name for path in Path().iterdir()} <= {"mlflow.db.lock"}


@pytest.mark.slow
def test_a_store_that_was_left_half_made_is_made_anew(migrated_store):
    # As when the first tables are there, and the record of the migrations lags behind them.
    with (
        closing(sqlite3.connect(migrated_store)) as whole,
        closing(sqlite3.connect("mlflow.db")) as half,
    ):
        names = "SELECT sql FROM sqlite_master WHERE name IN ('experiments', 'runs', 'datasets')"
        for [statement] in whole.execute(names):
            half.execute(statement)
    assert experiment_id(open_store(f"sqlite:///{Path('mlflow.db').absolute()}"), "afx") == "1"


@pytest.mark.slow
def test_a_database_that_holds_anything_is_never_replaced():
    with closing(sqlite3.connect("mine.db")) as mine:
        mine.executescript("CREATE TABLE patients (name); INSERT INTO patients VALUES ('a')")
    assert "Default" in experiments(open_store(f"sqlite:///{Path('mine.db').absolute()}"))
    with closing(sqlite3.connect("mine.db")) as mine:
        assert mine.execute("SELECT name FROM patients").fetchall() == [("a",)]


@pytest.fixture
def hanging_server():
    """The address of a server that says it is healthy, and answers nothing else."""
    ended = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path != "/health":
                ended.wait()
                return self.connection.shutdown(socket.SHUT_RDWR)
            self.send_response(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        ended.set()
        server.shutdown()


def test_a_server_that_hangs_stops_the_sweep(store, cli, monkeypatch, hanging_server):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    tried = []
    monkeypatch.setattr(
        sweep_job, "open_store", lambda uri: tried.append(uri) or open_store(hanging_server)
    )
    status, _, error = cli("run", "-m", "experiment=cosen", *SMALL, "seed=range(5)")
    assert (status, len(tried)) == (1, 1)
    assert error.count("afx: error") == error.count("cannot reach the MLflow server") == 1


@pytest.mark.slow
def test_the_command_says_that_it_waits_for_a_server(hanging_server):
    patient = {"MLFLOW_TRACKING_URI": hanging_server, "MLFLOW_HTTP_REQUEST_TIMEOUT": "1"}
    command = [sys.executable, "-m", "afx", "run", "experiment=cosen"]
    environment = os.environ | patient | {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, "does not answer; trying again" in done.stderr) == (1, True)


def test_python_calls_leave_the_environment_as_it_was(store, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    monkeypatch.chdir("store")
    before = {name: it for name, it in os.environ.items() if "MLFLOW" in name}
    assert "MLFLOW_HTTP_REQUEST_TIMEOUT" not in before
    call = ("experiment=cosen", *SMALL, "evaluation.folds=2", "tracking.figures=false")
    afx.load_model(afx.load_run(afx.run(*call).run_id).run_id)
    afx.sweep(*call, seed=[0, 1])
    afx.compare()
    assert {name: it for name, it in os.environ.items() if "MLFLOW" in name} == before
