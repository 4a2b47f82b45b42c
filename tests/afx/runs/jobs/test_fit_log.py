from contextlib import suppress
from types import SimpleNamespace

import pytest

from afx.runs.jobs import fit_log as module
from afx.runs.jobs.fit_log import fit_log


@pytest.fixture
def spy():
    writes = []
    return SimpleNamespace(writes=writes, log_metrics=lambda *write: writes.append(write))


def test_a_quick_job_writes_together_and_loses_nothing_if_it_fails(spy, monkeypatch):
    monkeypatch.setattr(module, "_GATHERING_S", 1e9)
    with suppress(KeyboardInterrupt), fit_log(spy, {}) as log:
        for entry in (("a", 1, 0), ("b", 2, 0), ("a", 3, 0), ("a", 4, 1)):
            log(*entry)
        raise KeyboardInterrupt
    assert spy.writes == [({"a": 1, "b": 2}, 0), ({"a": 3}, 0), ({"a": 4}, 1)]


def test_a_long_job_writes_at_once(spy, monkeypatch):
    monkeypatch.setattr(module, "_GATHERING_S", -1)
    with fit_log(spy, {}) as log:
        log("loss", 1, 7)
        assert spy.writes == [({"loss": 1, "training/loss": 1}, 7)]
