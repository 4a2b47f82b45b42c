import logging
import shutil
import sys
import threading
from contextlib import ExitStack

import pandas as pd
import pytest

import afx
from tests.servers import background, free_port, wait_until
from tests.signals import QUICK

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.mark.slow
def test_a_cluster_gives_the_local_features_though_a_worker_dies(run, cache):
    distributed = pytest.importorskip("distributed")
    call = (*QUICK, "dataset.subjects=120", "dataset.duration_s=300", "evaluation=holdout")
    local = run(*call)
    shutil.rmtree(cache)
    port = free_port()
    address, done_at_kill = f"tcp://127.0.0.1:{port}", []
    with ExitStack() as stack:
        stack.enter_context(background(*DASK, "scheduler", *LOOPBACK, "--port", port))
        worker = (*DASK, "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny")
        victim, _ = (stack.enter_context(background(*worker)) for _ in range(2))
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)

        def kill_midway():
            wait_until(lambda: len(list(cache.glob("features/*/" + "?" * 32))) >= 10)
            victim.kill()
            done_at_kill.append(len(list(cache.glob("features/*/" + "?" * 32))))

        threading.Thread(target=kill_midway, daemon=True).start()
        remote = run(*call, f"cluster={address}")
    assert done_at_kill[0] < 120
    assert remote.notes == local.notes
    pd.testing.assert_frame_equal(local.predictions, remote.predictions, check_exact=True)
    pd.testing.assert_frame_equal(local.feature_tests, remote.feature_tests, check_exact=True)


def test_a_wrong_address_is_explained(run, cache):
    with pytest.raises(afx.AfxError, match="cannot reach a Dask scheduler"):
        run(*QUICK, "cluster=nonsense://127.0.0.1")


def test_a_lost_scheduler_is_explained(run, store, cache, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("afx.pipeline.extraction.cluster._CONNECT_S", 3)
    port, submit = free_port(), distributed.Client.submit
    address = f"tcp://127.0.0.1:{port}"
    with background(*DASK, "scheduler", *LOOPBACK, "--port", port) as scheduler:
        distributed.Client(address, timeout=120).close()

        def submit_and_kill(client, *arguments, **named):
            """The first task meets a closed connection before Dask has noticed the loss."""
            monkeypatch.setattr(distributed.Client, "submit", submit)
            queued = threading.Event()
            client.loop.add_callback(queued.wait, 30)
            client.loop.add_callback(client.scheduler_comm.comm.abort)
            scheduler.kill()
            scheduler.wait()
            future = submit(client, *arguments, **named)
            queued.set()
            return future

        monkeypatch.setattr(distributed.Client, "submit", submit_and_kill)
        monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
        with pytest.raises(afx.AfxError, match="lost the Dask scheduler"):
            run(*QUICK, f"cluster={address}")
    assert not [record for record in caplog.records if record.exc_info]
