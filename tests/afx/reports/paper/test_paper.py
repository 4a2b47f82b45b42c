import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import afx
from afx.plugin import abilities, registry
from afx.reports.paper.plugin_text import Bibliography
from afx.runs.config.experiments import config_files, read_comment_field
from tests.signals import SMALL

PLUGIN = """
from dataclasses import dataclass

@dataclass(frozen=True)
class Mean:
    references = ["@misc{ours, title = {A {Mean}}}", "nobody1900"]

    def extract(self, batch):
        return {"mean": batch.signal.mean(axis=1)}
"""
NAME = r"=50% & $5_000 \input{x} #1"


@pytest.mark.slow
def test_the_folder_of_a_paper(run, cli, install):
    install("lab", PLUGIN, features="mean = Mean")
    result = run("experiment=cosen", "features.window=16", *SMALL)
    run("experiment=fawt_entropy", "features=mean", "task=af_vs_rest", "classifier.trees=3", *SMALL)
    run("experiment=zhou", *SMALL, tracking__run_name=NAME)
    run("experiment=zhou", "evaluation=segment_cv", *SMALL)
    assert "nobody1900" in cli("compare", "--paper", "paper")[1]
    table = pd.concat(map(pd.read_csv, Path("paper").glob("*.csv"))).set_index("method")
    assert list(
        table.loc["CoSEn (window 16)", ["auroc", "auroc_low", "auroc_high"]]
    ) == pytest.approx(list(result.metrics.loc["auroc"]))
    assert f"'{NAME}" in table.index
    methods = Path("paper/methods.tex").read_text()
    for told in (
        "5-fold cross-validation, with each",
        "are simulated",
        "also had a part in training",
        "we excluded",
    ):
        assert told in methods
    cited = {key for keys in re.findall(r"\\cite\{(.*?)\}", methods) for key in keys.split(",")}
    assert cited == set(re.findall(r"@\w+\{(\w+),", Path("paper/references.bib").read_text()))
    assert {"ours", "lake2011", "zhou2014", "kumar2018"} <= cited
    assert "CoSEn (window 16)" in "".join(
        it.read_text() for it in Path("paper").glob("curves*.svg")
    )
    if shutil.which("pdflatex"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"],
            cwd="paper",
            check=True,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )


def test_a_manuscripts_own_files_are_not_replaced(run):
    run("experiment=cosen", *SMALL)
    Path("references.bib").write_text("mine")
    with pytest.raises(afx.UsageError, match="did not write its references"):
        afx.compare(paper=".")
    assert Path("references.bib").read_text() == "mine"
    for _ in range(2):
        afx.compare(paper="paper")


@pytest.mark.slow
def test_every_built_in_reference_exists():
    bibliography = Bibliography()
    for kind in registry.KINDS:
        for name in registry.available(kind):
            bibliography.keys_for(abilities.references(registry.load(kind, name)))
    for name in config_files("experiment"):
        assert read_comment_field(name, "title"), name
        bibliography.keys_for(read_comment_field(name, "references").replace(",", " ").split())
    assert not bibliography.unknown
