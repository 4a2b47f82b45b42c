import csv
import io
import json
import re

import pytest

import afx
from tests.signals import SMALL

COSEN = ("experiment=cosen", *SMALL, "evaluation.folds=2")


@pytest.mark.slow
def test_runs_are_ranked_in_comparable_groups(run, cli, tmp_path):
    name = "<b>50%_of_$x$</b>"
    for window in (4, 12):
        run(*COSEN, f"features.window={window}")
    run(*COSEN, "evaluation=segment_cv", f"tracking.run_name='{name}'")
    run(
        *COSEN[:-1],
        "evaluation=cross_dataset",
        "test_dataset=synthetic",
        "test_dataset.seed=1",
        "test_dataset.subjects=8",
        "tracking.run_name='=1+1'",
    )
    groups = json.loads(cli("compare", "--format", "json")[1])["groups"]
    best, second = groups[0]["runs"]
    assert (best["options"], second["options"]) == (
        {"features.window": "12"},
        {"features.window": "4"},
    )
    assert second["difference"] == pytest.approx(second["value"] - best["value"])
    assert second["difference_low"] < second["difference"] < 0 < second["p"] == second["p_adjusted"]
    assert second["p_holm"] == second["p_adjusted"]
    assert "different protocol" in groups[1]["notes"][0]
    assert "different data and protocol" in groups[2]["notes"][0]

    assert "'=1+1" in [
        row["name"] for row in csv.DictReader(io.StringIO(cli("compare", "--format", "csv")[1]))
    ]
    assert r"50\%\_of\_\$x\$" in cli("compare", "--format", "latex")[1]
    status, output, _ = cli("compare", "--html", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert (status, "LEAKS" in output, "<b>50" in page) == (0, True, False)
    for picture in ("ROC curves", "swept option", "without the leak", "worst subjects"):
        assert picture in page


def test_leaving_the_hard_segments_out_does_not_win(run, cli):
    call = ("experiment=cosen", "dataset.subjects=16", "evaluation.folds=2")
    whole = run(*call)
    picky = run(*call, "segmenter=windows", "segmenter.length_s=65", "admit.min_purity=1")
    assert picky.metrics["value"]["accuracy"] > whole.metrics["value"]["accuracy"]
    [group] = json.loads(cli("compare", "--format", "json")[1])["groups"]
    assert [row["run_id"] for row in group["runs"]] == [whole.run_id, picky.run_id]
    assert group["runs"][0]["metric"] == "duration_f1"
    assert "left out different parts of the ECG" in group["notes"][1]


def test_runs_on_different_leads_say_so(data, run, cli):
    call = ("dataset=mitdb", "dataset.only=[100,201,203,210]", "evaluation.folds=2")
    run("experiment=zhou", *call, "beats=annotated")
    run("experiment=petrenas", *call, "beats=annotated", "dataset.lead=1")
    assert re.search(r"read different leads.*lead 1 in #\d", cli("compare")[1])


def test_without_runs_nothing_is_made(cli, tmp_path):
    status, _, error = cli("compare")
    assert (status, "no runs yet" in error, (tmp_path / "store").exists()) == (1, True, False)


def test_a_run_bears_the_name_of_what_was_run(run, store, cli):
    changed = run(*COSEN, "classifier=decision_tree")
    own = run(*COSEN, classifier=afx.create("classifier", "weighted_knn"))
    run("experiment=zhou", *COSEN[1:], "tracking.run_name=baseline")
    assert str(changed).startswith("cosen classifier=decision_tree on synthetic")
    assert store.get_run(own.run_id).info.run_name == "cosen classifier=weighted_knn on synthetic"
    rows = csv.DictReader(io.StringIO(cli("compare", "--format", "csv")[1]))
    assert {row["options"] for row in rows} == {
        "experiment=cosen classifier=decision_tree",
        "experiment=cosen classifier=weighted_knn",
        "baseline",
    }


def test_the_beginning_of_an_id_names_a_model(run, store):
    trained = run(*COSEN).run_id
    for name in (trained[:8], f"runs:/{trained[:8]}"):
        scored = run(f"model={name}", *SMALL)
        assert store.get_run(scored.run_id).data.params["model"] == f"runs:/{trained}"
