import gc
import os
import shutil
import sys
import textwrap
import time
from pathlib import Path

import pytest
from hypothesis import settings

import afx
import afx.io.store
from afx.cli.main import main
from afx.plugin import fingerprint, registry

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

_DATA, _REFERENCE = os.environ.get("AFX_DATA"), os.environ.get("AFX_REFERENCE")


def pytest_configure():
    """With torch and MLflow loaded, Python's usual search for garbage takes a tenth of the time."""
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    if not _DATA or not (Path(_DATA) / "mitdb").is_dir():
        pytest.skip("AFX_DATA does not point to the real records")
    return Path(_DATA)


@pytest.fixture(scope="session")
def reference():
    if not _REFERENCE:
        pytest.skip("AFX_REFERENCE does not point to the reference files")
    return Path(_REFERENCE)


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    """No test touches the user's cache, store or working folder."""
    monkeypatch.setenv("AFX_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/store/mlflow.db")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)  # pytest's workers set it, and tables follow it.


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache."""
    monkeypatch.setenv("AFX_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def migrated_store(tmp_path_factory):
    from afx.io.store.client import open_store

    path = tmp_path_factory.mktemp("store") / "mlflow.db"
    open_store(f"sqlite:///{path}")
    return path


@pytest.fixture
def store(migrated_store, tmp_path):
    """A client of this test's own store, copied because migrating one takes seconds."""
    from mlflow import MlflowClient

    (tmp_path / "store").mkdir()
    shutil.copy(migrated_store, tmp_path / "store")
    return MlflowClient(os.environ["MLFLOW_TRACKING_URI"])


@pytest.fixture
def run(store):
    def run(*overrides, **plugins):
        return afx.run("tracking.figures=false", "workers=1", *overrides, **plugins)

    return run


@pytest.fixture
def cli(capsys):
    """Calls the command in this process: (exit status, stdout, stderr)."""

    def call(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as ended:
            status = ended.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def restart(monkeypatch):
    """Makes the cache take this process for one that began just now."""

    def restart():
        now = time.time_ns()
        monkeypatch.setattr(fingerprint, "process_start", lambda: now)
        time.sleep(0.011)  # File times advance in ticks.

    return restart


@pytest.fixture
def install(tmp_path, monkeypatch, restart):
    """Makes a lone module look installed, here and in subprocesses."""
    site, modules = tmp_path / "site", []
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for cached in vars(registry).values():
            getattr(cached, "cache_clear", bool)()
        for module in modules:
            sys.modules.pop(module, None)

    def install(module, source, **points):
        """`points` maps a group, such as features, to "name = Class"."""
        (site / f"{module}.py").write_text(textwrap.dedent(source))
        info = site / f"{module}-1.0.dist-info"
        info.mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        lines = (f"[afx.{g}]\n{p.replace('= ', f'= {module}:')}\n" for g, p in points.items())
        (info / "entry_points.txt").write_text("".join(lines))
        modules.append(module)
        monkeypatch.syspath_prepend(site)
        forget()
        restart()

    yield install
    forget()


@pytest.fixture
def page():
    """A page of Chromium at a laptop's size."""
    browser_path = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser_path:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=browser_path)
        yield browser.new_page(viewport={"width": 1366, "height": 700})
