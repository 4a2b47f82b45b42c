"""The manual's examples are run, on less data than they name."""

import re
import shlex
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
import wfdb
import yaml

import afx
from afx.cli.arguments import parse
from afx.runs.config.compose import compose, make_hydra
from afx.runs.config.experiment import build_experiment
from afx.runs.config.nodes import CONFIG_NAME
from studies import methods, reference
from tests.afx.io.test_edf import write
from tests.signals import SMALL, simulated

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FAST = (*SMALL, "tracking.figures=false", "workers=1")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "my_study").mkdir()
    for number in range(10):
        signal = simulated(number % 2, seed=number).signal
        wfdb.wrsamp(
            f"r{number}", 250, ["mV"], ["II"], signal[:, None], fmt=["16"], write_dir="my_study"
        )
    rows = "".join(f"r{number},{afx.LABELS[number % 2]}\n" for number in range(10))
    (tmp_path / "my_study/labels.csv").write_text(f"file,label\n{rows}")
    np.savetxt("ecg.csv", np.column_stack([np.arange(7500) / 250, signal]), delimiter=",")
    write(tmp_path / "holter.edf")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh")], ids=lambda p: p.name
)
@pytest.mark.slow
def test_commands(page, files, store, cli):
    """Commands that need a download, a cluster or a browser are only checked for their form."""
    from hydra.types import RunMode

    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "afx"
        call = parse(words)
        if call.command == "run" and re.search(r"dataset=(?!folder)|_paper", line):
            if call.multirun:
                make_hydra().compose_config(CONFIG_NAME, call.overrides, RunMode.MULTIRUN)
            else:
                build_experiment(compose(call.overrides))
        elif call.command not in ("fetch", "ui", "review"):
            status, _, error = cli(
                *words, *(FAST if call.command == "run" and "dataset=" not in line else ())
            )
            assert status == 0, (line, error)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda p: p.name
)
@pytest.mark.slow
def test_python(page, files, store, monkeypatch, capsys):
    import mlflow

    for name in ("run", "sweep"):
        monkeypatch.setattr(afx, name, partial(getattr(afx, name), *FAST))
    mlflow.set_tracking_uri(store.tracking_uri)
    exec("".join(blocks(page, "python")), {"__name__": "__main__"})
    mlflow.set_tracking_uri(None)
    assert capsys.readouterr().out


def test_the_example_experiment(run, tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/mine.yaml").write_text(*blocks(ROOT / "docs/plugins.md", "yaml"))
    result = run("experiment=mine", *SMALL, "classifier.trees=3", config_dir=tmp_path)
    assert {"log_energy_d1", "atrial.dominant_hz_residual"} < set(result.feature_tests["feature"])


def test_the_methods_page_is_current():
    assert methods.PAGE.read_text() == methods.page(), "run `python -m studies.methods`"


def test_the_reference_is_current():
    written = {path.stem: path.read_text() for path in reference.FOLDER.iterdir()}
    assert written == reference.pages(), "run `python -m studies.reference`"


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version("afx-ecg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
