"""afx as a stranger gets it: built, installed in a new environment, and without torch."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest

from afx.plugin.registry import KINDS
from afx.plugin.scaffold.package import commands
from afx.pyfunc.wheel import write_wheel
from tests.signals import AF, SMALL, simulated

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "network"])
def test_a_generated_plugin_passes_its_checks_and_sweeps(cli, install, store, tmp_path, kind):
    assert cli("new-plugin", kind, "my_idea", "--dir", "package")[0] == 0
    project = tomllib.loads((tmp_path / "package/pyproject.toml").read_text())["project"]
    source = (tmp_path / "package/afx_my_idea/__init__.py").read_text()
    is_network = kind == "network"
    assert project["dependencies"] == ["afx-ecg[deep]" if is_network else "afx-ecg"]
    assert source.count("\n") < 50
    group = KINDS["classifier" if is_network else kind][0]
    assert project["entry-points"][group] == {"my_idea": "afx_my_idea:MyIdea"}
    install("afx_my_idea", source, **{group.removeprefix("afx."): "my_idea = MyIdea"})
    check, *_, sweep = (command.split()[1:] for command in commands(kind, "my_idea"))
    assert cli(*check)[0] == 0
    if kind == "reader":
        np.savetxt(sweep[1], 1000 * simulated(AF).signal, header="my_idea 250\nECG", comments="")
        assert json.loads(cli(*sweep, "--format", "json")[1])["rhythm"] == "af"
        return
    small = ("evaluation.folds=2", "tracking.figures=false", *(SMALL if kind != "dataset" else ()))
    assert "2 jobs finished" in cli(*sweep, *small)[1]


def test_nothing_is_overwritten(cli, tmp_path):
    assert [
        cli("new-plugin", "features", name)[0] for name in ("mine", "mine", "zhou", "../x")
    ] == [0, 2, 2, 2]


@pytest.mark.skipif(not os.environ.get("CI"), reason="it downloads packages; set CI=true to run it")
def test_the_wheel_and_a_git_url_in_a_new_environment(tmp_path):
    # With no bytecode kept, each command would compile the new environment's libraries again.
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {key: value for key, value in os.environ.items() if key not in unwanted}

    def call(*command):
        ended = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, env=environment
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    def uv(*words):
        return call(sys.executable, "-m", "uv", *words)

    def pip(*words):
        return uv("pip", *words, "--python", "env")

    uv("build", "--out-dir", "dist", ROOT)
    [wheel] = (tmp_path / "dist").glob("*.whl")
    shipped = {"afx/py.typed", "afx/review/page/review.js", "afx_conf/references.bib"}
    assert shipped <= set(zipfile.ZipFile(wheel).namelist())
    uv("venv", "--python", sys.executable, "env")
    afx = tmp_path / "env/bin/afx"
    # A model's environment is built from afx's own copy of that wheel, which must hold the same.
    own = write_wheel(tmp_path / "wheels")
    assert set(zipfile.ZipFile(own).namelist()) == set(zipfile.ZipFile(wheel).namelist())
    pip("install", own)
    call(afx, "list", "experiment", "cosen")
    pip("install", "--reinstall", "--no-deps", wheel)
    call(afx, "new-plugin", "features", "mine")
    (tmp_path / "afx-mine/afx_mine/experiment").mkdir()
    config = "# @package _global_\ndefaults:\n  - fawt_entropy\n  - override /features: mine\n"
    (tmp_path / "afx-mine/afx_mine/experiment/my_study.yaml").write_text(config)
    pip("install", "./afx-mine")
    installed = {package["name"] for package in json.loads(pip("list", "--format", "json"))}
    assert not installed & {"torch", "afx"}
    np.save("ecg.npy", simulated(AF).signal)

    assert "rhythm_morphology classifier.rounds=5 on synthetic" in call(
        afx, "run", *SMALL, "evaluation.folds=2", "classifier.rounds=5"
    )
    found = json.loads(call(afx, "detect", "ecg.npy", "--fs", 250, "--format", "json"))
    assert found["rhythm"] == "af"
    assert "my_study features.lag=2 on synthetic" in call(
        afx, "run", "experiment=my_study", "features.lag=2", *SMALL
    )
    assert "needs the deep extra" in call(afx, "list", "classifier")

    url = f"git+{ROOT.as_uri()}"
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "from_git", url)
    [from_git] = (tmp_path / "from_git").glob("*.whl")
    assert set(zipfile.ZipFile(from_git).namelist()) == set(zipfile.ZipFile(wheel).namelist())
    shutil.rmtree(tmp_path / "env")
