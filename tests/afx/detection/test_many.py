import json
import multiprocessing
import os
import signal
import time
from pathlib import Path

import numba
import numpy as np
import pytest

from afx.cli.compiling import saying_when_compiling
from afx.detection import many, processes
from tests.signals import simulated

DYING_READER = """
    import os
    from dataclasses import dataclass

    @dataclass
    class Dying:
        priority = 100

        def recognises(self, source):
            return source.path.stem.startswith("fatal")

        def read(self, source):
            os.kill(os.getpid(), 9)
"""


@pytest.fixture
def names():
    """Longer ones first, so that they finish out of order."""
    for number in range(4):
        np.save(f"{number}.npy", simulated(number, duration_s=120 - 30 * number).signal)
    return [f"{number}.npy" for number in range(4)]


def test_workers_give_what_one_process_gives(names, cli):
    Path("empty.csv").touch()

    def outputs(workers):
        options = ("--fs", 250, "--format", "csv", "--beats", "--annotations", workers)
        status, table, _ = cli("detect", *names, "empty.csv", *options, "--workers", workers)
        return status, table, {path.name: path.read_bytes() for path in Path(workers).iterdir()}

    status, table, annotations = outputs("1")
    assert (status, table.count("\n"), len(annotations)) == (1, 6, 4)
    assert outputs("3") == (status, table, annotations)


def test_a_dead_worker_costs_only_its_file(names, install, cli):
    install("dying", DYING_READER, readers="dying = Dying")
    files = ["fatal1.npy", *names[:2], "fatal2.npy", "fatal3.npy", *names[2:]]
    for name in set(files) - set(names):
        np.save(name, np.zeros(9))
    options = ("--fs", 250, "--format", "json", "--workers", 2, "--html", "page.html")
    status, output, errors = cli("detect", *files, *options)
    rows = [json.loads(line) for line in output.splitlines()]
    assert [row["file"] for row in rows] == files
    assert [row["file"] for row in rows if "rhythm" in row] == names
    assert (status, errors.count("died (killed)")) == (1, 3)
    assert all(name in Path("page.html").read_text() for name in files)


def test_the_tasks_queued_behind_a_fatal_one_are_still_done():
    def work(task):
        return os._exit(3) if task % 25 == 4 else task

    results = processes.results_in_order(work, range(100), 2, lambda task, how: how)
    assert list(results) == ["exit status 3" if task % 25 == 4 else task for task in range(100)]


def test_results_stream_and_no_worker_outlives_the_reader():
    before = set(multiprocessing.active_children())
    results = processes.results_in_order(time.sleep, [0, 600, 600], 2, pytest.fail)
    assert next(results) is None
    results.close()
    assert set(multiprocessing.active_children()) == before


def test_work_does_not_run_far_ahead_of_a_slow_task(monkeypatch):
    monkeypatch.setattr(processes, "_MOST_AHEAD_EACH", 2)

    def work(task):
        Path(str(task)).touch()
        time.sleep(0.3 * (task == 0))
        return len(os.listdir())

    assert next(processes.results_in_order(work, range(50), 2, pytest.fail)) <= 4


def test_workers_need_not_be_forked(monkeypatch):
    monkeypatch.setattr(processes, "FORKS", False)
    tasks = [signal.SIGKILL, signal.SIGINT]
    results = processes.results_in_order(signal.raise_signal, tasks, 2, lambda task, how: how)
    assert list(results) == ["killed", None]


def test_workers_start_only_where_they_pay(names, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    np.save("day.npy", np.zeros(20_000_000, np.int8))
    assert many._workers_that_pay(names) == 1
    assert many._workers_that_pay(names * 250) == many._workers_that_pay(["day.npy"] * 5) == 2


def test_compiling_is_announced_once(capsys):
    with saying_when_compiling():
        assert capsys.readouterr().err == ""
        assert [numba.njit(lambda: 1)() for _ in range(2)] == [1, 1]
    assert capsys.readouterr().err == "afx: compiling numerical code for this machine\n"
