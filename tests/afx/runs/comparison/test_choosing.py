"""One small study, from its sweep to a paper of three methods."""

import json
import re
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

import afx
from afx.runs.lookup import find_run

DATA = ("dataset.subjects=16", "dataset.duration_s=60", "beats=annotated", "evaluation.folds=2")
GRID = ("features.window=4,8,16", "classifier=threshold,decision_tree")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("study")


@pytest.fixture
def study(study_folder, monkeypatch, cli):
    """The ids of the sweep and of the two baselines, and what the sweep printed. Made once."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{study_folder}/mlflow.db")
    if not (made := study_folder / "ids.json").exists():
        quick = (*DATA, "workers=1", "tracking.figures=false")
        printed = cli("run", "-m", "experiment=cosen", *quick, *GRID)[1]
        ids = {it: afx.run(f"experiment={it}", *quick).run_id for it in ("zhou", "petrenas")}
        sweep = re.search(r"`afx compare (\w+)`", printed)[1]
        made.write_text(json.dumps({**ids, "sweep": sweep, "printed": printed}))
    return json.loads(made.read_text())


def test_a_sweep_ends_with_what_mattered_and_stands_for_its_jobs(study):
    assert re.search(r"\nfeatures.window +\d+ % +16 ", study["printed"])
    jobs = afx.compare(runs=study["sweep"])
    assert sorted(jobs["features.window"]) == [4, 4, 8, 8, 16, 16]
    with pytest.warns(UserWarning, match="Left out: 2 runs"):
        effects = afx.effects().set_index(["option", "value"])["mean"]
    for option in ("features.window", "classifier"):
        means = jobs.groupby(option)["value"].mean()
        assert effects[option].to_dict() == pytest.approx(means.to_dict())


def test_the_parent_run_shows_its_best_job(study):
    best = afx.compare(runs=study["sweep"]).iloc[0]
    client = mlflow.MlflowClient()
    parent = client.get_run(find_run(best["run_id"]).sweep_id).data
    assert parent.tags["afx.best_job"] == best["run_id"]
    assert parent.metrics["best.balanced_accuracy"] == best["value"]


def test_hidden_runs_still_count(study):
    everything, top = afx.compare(), afx.compare(top=3)
    same = ["run_id", "corrected", "p_adjusted"]
    pd.testing.assert_frame_equal(top[same], everything[same].head(3))
    short = afx.compare(where={"features.window": 4})
    assert set(short["features.window"]) == {4}
    assert short["corrected"][0] <= afx.compare(runs=short["run_id"])["corrected"][0]
    assert short["value"][0] - short["corrected"][0] >= top["value"][0] - top["corrected"][0] - 1e-9


def test_jobs_named_by_their_ids_get_a_warning(study):
    best = afx.compare(runs=study["sweep"])["run_id"][0]
    table = afx.compare(runs=[best[:8], study["zhou"]])
    assert (len(table), "5 further jobs" in table["notes"][0]) == (2, True)


def test_a_baseline_is_shown_and_tested_against(study):
    table = afx.compare(runs=study["sweep"], top=2, against=study["petrenas"])
    [baseline] = table[table["is_baseline"]].itertuples()
    others = table[~table["is_baseline"]]
    assert (baseline.run_id, len(others) >= 1) == (study["petrenas"], True)
    assert list(others["difference"]) == pytest.approx(list(others["value"] - baseline.value))


def test_chosen_metrics_come_with_either_interval(study):
    stored = afx.load_run(study["zhou"]).metrics.loc["ppv"].tolist()
    cautious, bootstrap = (
        afx.compare(runs=study["zhou"], metrics="ppv", interval=it).iloc[0]
        for it in ("cautious", "bootstrap")
    )
    assert cautious[["ppv", "ppv_low", "ppv_high"]].tolist() == stored
    assert bootstrap["ppv"] == stored[0]
    assert bootstrap["high"] - bootstrap["low"] < cautious["high"] - cautious["low"]


@pytest.mark.parametrize(
    ("call", "told"),
    [
        ("--where features.windw=4", "did you mean 'features.window'"),
        ("--where features.window=5", "they have 4, 8, 16"),
        ("--where features.window=4 experiment=zhou", "no run has all of"),
        ("--where abc123", "KEY=VALUE"),
        ("--top 0", "1 or more"),
        ("--metrics f1,sens", "unknown metric 'sens'"),
        ("0123456789ab", "no run '0123456789ab'"),
    ],
)
def test_a_wrong_choice_is_explained(study, cli, call, told):
    status, _, error = cli("compare", *call.split())
    assert (status, told in error) == (2, True)


def test_the_page_draws_the_effects_and_says_what_it_leaves_out(study, cli):
    assert cli("compare", "--effects", "--html", "page.html")[0] == 0
    page = Path("page.html").read_text()
    for told in ("6 runs of cosen", "Heat map", "Parallel", "7 of the 8 runs", "mean of the folds"):
        assert told in page
    assert "Progress of the search" not in page


def test_a_paper_of_three_methods(study):
    afx.compare(top=1, per="experiment", metrics="accuracy", paper="paper")
    methods = Path("paper/methods.tex").read_text()
    assert (len(pd.read_csv("paper/table-1.csv")), methods.count(r"\textbf")) == (3, 3)
    assert "In all, 6 runs of it" in methods
    name = "Symbolic entropy of RR intervals (beats annotated)"
    rows = afx.load_run(study["zhou"]).predictions
    by_fold = (rows["label"] == rows["predicted"]).groupby(rows["fold"]).mean()
    folds = pd.read_csv("paper/folds-1.csv").set_index("run")
    assert list(folds.loc[name, "accuracy"]) == pytest.approx(list(by_fold))
    features = afx.features("experiment=zhou", *DATA[:3])
    in_af = features.loc[features["label"] == "af", "zhou"]
    table = pd.read_csv("paper/features-1.csv").set_index("run")
    assert list(table.loc[name, ["mean_af", "sd_af"]]) == pytest.approx(
        [np.mean(in_af), np.std(in_af, ddof=1)], rel=1e-4
    )


def test_the_runs_of_one_method_share_a_paragraph_and_a_table(study):
    afx.compare(paper="paper")
    assert Path("paper/methods.tex").read_text().count(r"\textbf") == 3
    variants = pd.read_csv("paper/variants-1.csv")
    assert list(variants) == ["run", "classifier", "features.window"]
    assert (variants["run"].nunique(), variants["run"].str.len().max() < 40) == (6, True)
