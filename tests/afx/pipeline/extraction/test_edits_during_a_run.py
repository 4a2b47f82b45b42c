import os
from pathlib import Path

import pytest
from joblib.externals.loky import get_reusable_executor

from afx.pipeline.extraction import workers
from tests.afx.pipeline.extraction.test_cache import entries
from tests.signals import QUICK

FEATURE = """
    import os
    from dataclasses import dataclass
    from pathlib import Path

    @dataclass
    class Mine:
        data_files = ()

        def extract(self, batch):
            if os.environ.pop("EDIT_NOW", None):
                source = Path(__file__)
                source.write_text(source.read_text().replace("** 1", "** 2"))
            if pids := os.environ.get("PIDS"):
                Path(pids, str(os.getpid())).touch()
            return {"x": 0 * batch.signal[:, 0] + 3 ** 1}
"""
CALL = (*QUICK, "features=mine", "evaluation.folds=2", "workers=2")


@pytest.fixture
def pids(monkeypatch, tmp_path):
    """Sends work to new worker processes at once, and gives the folder where each signs."""
    monkeypatch.setattr(workers, "_WORTH_WORKERS_S", 0)
    monkeypatch.setattr(workers, "_SAMPLE_S", 0)
    monkeypatch.setattr(workers, "_TASK_S", 0)
    monkeypatch.setenv("PIDS", str(tmp_path / "pids"))
    (tmp_path / "pids").mkdir()
    get_reusable_executor().shutdown()
    yield tmp_path / "pids"
    get_reusable_executor().shutdown()


def values(result):
    return set(result.features.columns["x"])


@pytest.mark.slow
def test_workers_that_import_an_edit_add_nothing(run, cache, install, pids, monkeypatch):
    install("mine", FEATURE, features="mine = Mine")
    monkeypatch.setenv("EDIT_NOW", "1")
    result = run(*CALL)
    assert "3 ** 2" in Path("site/mine.py").read_text()
    assert (values(result), entries(cache)) == ({3}, [])
    assert any("changed during the run" in note for note in result.notes)


@pytest.mark.slow
def test_workers_that_hold_old_code_add_nothing(run, cache, install, pids):
    install("mine", FEATURE, features="mine = Mine")
    assert values(run(*CALL)) == {3}
    assert set(os.listdir(pids)) - {str(os.getpid())}
    install("mine", FEATURE.replace("** 1", "** 2"), features="mine = Mine")
    result = run(*CALL)
    assert (values(result), len(entries(cache))) == ({9}, 32)
    assert any("workers" in note for note in result.notes)
