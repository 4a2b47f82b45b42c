import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from afx import processes
from afx.processes import LostTask, Pool
from tests.servers import background, wait_until


def test_the_tasks_queued_behind_a_fatal_one_are_still_done():
    def work(task):
        return os._exit(3) if task % 25 == 4 else task

    lost = LostTask("its process died (exit status 3), perhaps for lack of memory")
    with Pool(work, 2, fork=True, queued=8) as pool:
        results = list(pool.results(range(100)))
    assert results == [lost if task % 25 == 4 else task for task in range(100)]


def test_results_stream_and_no_worker_outlives_the_pool():
    before = set(multiprocessing.active_children())
    with Pool(time.sleep, 2, fork=True) as pool:
        assert next(pool.results([0, 600, 600])) is None
    assert set(multiprocessing.active_children()) == before


def test_work_does_not_run_far_ahead_of_a_slow_task(monkeypatch):
    monkeypatch.setattr(processes, "_MOST_AHEAD_EACH", 2)

    def work(task):
        Path(str(task)).touch()
        time.sleep(0.3 * (task == 0))
        return len(os.listdir())

    with Pool(work, 2, fork=True) as pool:
        assert next(pool.results(range(50))) <= 4


def test_workers_need_not_be_forked():
    with Pool(signal.raise_signal, 2) as pool:
        killed, interrupted = pool.results([signal.SIGKILL, signal.SIGINT])
    assert ("(killed)" in killed.cause, interrupted) == (True, None)


def test_workers_stay_from_one_batch_to_the_next_and_get_their_environment():
    with Pool(lambda name: (os.getpid(), os.environ[name]), 1, environment={"A": "b"}) as pool:
        [first], [second] = (list(pool.results(["A"])) for _ in range(2))
    assert first == second
    assert (first[0] != os.getpid(), first[1]) == (True, "b")


def test_a_task_that_takes_too_long_costs_only_itself():
    with Pool(time.sleep, 1, fork=True, timeout_s=1) as pool:
        assert list(pool.results([600, 0])) == [
            LostTask("it took longer than the limit of 1 s"),
            None,
        ]


@pytest.mark.parametrize("fork", [True, False])
def test_a_busy_worker_ends_when_its_parent_is_killed(fork):
    program = (
        "import os, time; from afx.processes import Pool\n"
        "def work(task): print(os.getpid(), flush=True); time.sleep(600)\n"
        f"with Pool(work, 1, fork={fork}) as pool: list(pool.results([0]))"
    )
    with background(sys.executable, "-c", program, stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
