import os
import signal
import time

import pytest

import afx
from afx.pipeline.extraction import workers
from afx.plugin.fingerprint import fingerprint


def test_a_worker_that_dies_is_explained(monkeypatch):
    monkeypatch.setattr(workers, "_SAMPLE_S", 0)
    monkeypatch.setattr(workers, "_WORTH_WORKERS_S", 0)
    parent = os.getpid()

    class Fatal:
        code = fingerprint([])

        def attempt(self, wait):
            time.sleep(0.001)
            if os.getpid() != parent:
                os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(afx.AfxError, match="fewer than workers=2"):
        list(workers.extract_locally([Fatal()] * 4, False, 2))
