"""A file stands where a folder should be, since nothing is read-only for root."""

import json
import os
import subprocess
import sys
import tempfile

import pytest

from afx import folders

PLUGIN = """
from afx_plugins.compiled import kernel

@kernel()
def double(x):
    return 2 * x
"""


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    for name in ("AFX_CACHE", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    folders._temporary_cache.cache_clear()
    yield tmp_path / "temporary" / f"afx-cache-{os.getuid()}"
    folders._temporary_cache.cache_clear()


@pytest.mark.parametrize("has_temporary", [True, False])
@pytest.mark.slow
def test_cached_kernels_run_without_a_home(homeless, tmp_path, has_temporary):
    (tmp_path / "own.py").write_text(PLUGIN)
    (tmp_path / "__pycache__").touch()
    nowhere = "" if has_temporary else "import tempfile; tempfile.tempdir = 'home';"
    told = "[own.double(2), os.environ.get('MPLCONFIGDIR')]"
    program = f"{nowhere}import json, os, numba, afx; afx.create('segmenter', 'windows'); "
    program += f"import own; print(json.dumps({told}))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == [4, str(homeless / "matplotlib") if has_temporary else None]
    assert len(list(homeless.rglob("*.nbi"))) == has_temporary


def test_a_temporary_cache_that_others_can_write_to_is_not_used(homeless):
    assert folders.cache_folder() == homeless
    homeless.chmod(0o777)
    folders._temporary_cache.cache_clear()
    assert folders.cache_folder() != homeless
    assert folders.cache_folder().stat().st_mode & 0o777 == 0o700
