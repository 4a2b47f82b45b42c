"""The command on a full disk, without its server, after a kill, and in a narrow encoding."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.servers import AFX, answers, background, free_port, wait_until
from tests.signals import QUICK, simulated

pytestmark = pytest.mark.slow

WAITING = """
    import os, time
    from dataclasses import dataclass
    from pathlib import Path

    @dataclass
    class Waiting:
        def fit(self, training):
            Path("fitting").touch()
            while not os.path.exists("go on"):
                time.sleep(0.05)

        def predict(self, state, table):
            return [[0.5, 0.5]] * len(table)
"""


def afx_command(*arguments, most_bytes=resource.RLIM_INFINITY, **options):
    """A limit on the size of files stands in for a full disk."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*AFX, *arguments], preexec_fn=limit, text=True, **options)


@pytest.fixture
def recording(cli):
    np.save("心电图.npy", simulated(duration_s=120).signal)
    cli(
        "detect", "心电图.npy", "--fs", 250, "--html", "warm.html"
    )  # Compiles, while there is room.
    return "心电图.npy", "--fs", "250"


@pytest.mark.parametrize("output", [("--annotations", "out"), ("--html", "out/page.html")])
def test_an_output_that_does_not_fit_is_not_written(recording, output):
    done = afx_command("detect", *recording, *output, most_bytes=100)
    assert (done.returncode, os.listdir("out")) == (1, [])
    assert ("cannot write" in done.stderr, "Traceback" in done.stderr) == (True, False)


def test_results_that_do_not_fit_are_an_error():
    with open("/dev/full", "w") as full:
        done = afx_command("list", "task", stdout=full)
    assert (done.returncode, done.stderr.count("\n"), "No space" in done.stderr) == (1, 1, True)


def test_a_store_that_cannot_grow_is_one_line(run):
    run(*QUICK)
    done = afx_command("run", *QUICK, most_bytes=20_000)
    assert (done.returncode, done.stderr.count("\n"), "MLflow store" in done.stderr) == (1, 1, True)


def test_a_name_that_the_output_cannot_encode_is_escaped(recording):
    done = afx_command("detect", *recording, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, r"\u5fc3" in done.stdout) == (0, True)


def test_the_error_about_a_folder_as_the_store_names_the_remedy(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", str(tmp_path / "mlruns"))
    status, _, error = cli("run", *QUICK)
    assert (status, "MLFLOW_ALLOW_FILE_STORE=true" in error) == (1, True)


def test_a_sweep_ends_when_its_server_stops(store, install, monkeypatch):
    install("waiting", WAITING, classifiers="waiting = Waiting")
    address = f"http://127.0.0.1:{(port := free_port())}"
    call = (*AFX, "run", "-m", *QUICK, "classifier=waiting", "seed=1,2,3")
    served = os.environ | {"MLFLOW_TRACKING_URI": address}
    with background(*AFX, "ui", "--port", port, stderr=subprocess.DEVNULL) as server:
        wait_until(lambda: answers(f"{address}/health"))
        with background(*call, env=served, stderr=subprocess.PIPE, text=True) as sweep:
            wait_until(Path("fitting").exists)
            os.killpg(server.pid, 9)
            Path("go on").touch()
            lines = sweep.communicate()[1].splitlines()
    assert sweep.returncode == 1
    *waiting, last = lines
    assert set(waiting) <= {"afx: the server does not answer; trying again"}
    assert "the sweep stopped" in last  # The other two jobs are not tried.
    assert "cannot reach the MLflow server" in last


def test_a_killed_run_leaves_no_worker_and_is_closed_by_the_next_command(store, cache, cli):
    endless = ("experiment=fawt_entropy", "dataset.subjects=5000", "workers=2")
    with background(*AFX, "run", *endless, stderr=subprocess.DEVNULL) as job:
        children = psutil.Process(job.pid).children
        wait_until(lambda: sum("popen_loky" in str(it.cmdline()) for it in children()) == 2)
        workers = children()
        job.kill()
        job.wait()
        wait_until(lambda: all(not it.is_running() or it.status() == "zombie" for it in workers))
    assert "no finished runs" in cli("compare")[2]
    assert [found.info.status for found in store.search_runs(["1"])] == ["KILLED"]


def test_importing_afx_changes_nothing_in_the_process():
    program = (
        "import gc, os, signal, sys, warnings\n"
        "def state(): return (dict(os.environ), gc.callbacks[:], gc.get_threshold(), "
        "sys.unraisablehook, sys.meta_path[:], warnings.filters[:], signal.getsignal(15))\n"
        "hooks = []\n"
        "sys.addaudithook(lambda event, _: event == 'sys.addaudithook' and hooks.append(event))\n"
        "before = state(); import afx; assert state() == before and not hooks"
    )
    homeless = {"HOME": "/dev/null", "PATH": os.environ["PATH"]}
    subprocess.run([sys.executable, "-c", program], env=homeless, check=True)
