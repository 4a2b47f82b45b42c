import csv
import io
import json

import numpy as np
import pytest
from scipy.stats import binomtest

import afx
from afx.evaluation.comparing.family import holm
from afx.evaluation.outcome import Outcome
from tests.afx.evaluation.tables import paired_test, table
from tests.signals import SMALL

COSEN = ("experiment=cosen", *SMALL, "evaluation.folds=2")


def predictions(right, subjects=None):
    subjects = range(len(right)) if subjects is None else subjects
    return Outcome(table(subjects, np.ones(len(right), int), np.eye(2)[right.astype(int)]), None)


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6], 4) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_difference_of_two_shares_is_never_beyond_1():
    nearly_always = np.arange(12) > 0
    test = paired_test(predictions(nearly_always), predictions(~nearly_always), "accuracy", True)
    assert (test.difference, test.high) == (pytest.approx(10 / 12), 1)


def test_the_paired_test_is_near_mcnemars():
    one, other = (np.repeat(pattern, [60, 40, 300]) for pattern in ([1, 0, 1], [0, 1, 1]))
    test = paired_test(predictions(one), predictions(other), "accuracy", True)
    assert test.difference == pytest.approx(0.05)
    assert test.p == pytest.approx(binomtest(60, 100).pvalue, abs=0.015)


def test_only_shared_records_are_tested():
    right = np.arange(100) < 50
    test = paired_test(predictions(right[:50]), predictions(right), "accuracy", True)
    assert (test.records, test.difference, test.p) == (50, 0, 1)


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
    assert second["difference_low"] < second["difference"] < 0 < second["p"] == second["p_holm"]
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
    assert "DIFFERENT TIME" in group["notes"][1]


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
