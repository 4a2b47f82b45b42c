import json
from pathlib import Path

import numba
import numpy as np
import pytest

from afx.cli.compiling import saying_when_compiling
from afx.detection import parallel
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


def test_workers_start_only_where_they_pay(names, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    np.save("day.npy", np.zeros(20_000_000, np.int8))
    assert parallel._choose_workers(names) == 1
    assert parallel._choose_workers(names * 250) == parallel._choose_workers(["day.npy"] * 5) == 2


def test_compiling_is_announced_once(capsys):
    with saying_when_compiling():
        assert capsys.readouterr().err == ""
        assert [numba.njit(lambda: 1)() for _ in range(2)] == [1, 1]
    assert capsys.readouterr().err == "afx: compiling numerical code for this machine\n"
