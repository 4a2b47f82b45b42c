import json
from pathlib import Path

import numpy as np
import pytest
import wfdb

from tests.cohorts import STUDY, write_study

DATA = (
    "dataset=folder",
    "dataset.root=long",
    "dataset.kind=intervals",
    "dataset.unlabelled=normal",
)
EPISODES = {"a": [(110, 230)], "b": [(50, 90)]}


@pytest.fixture
def score(store, cli):
    """Three records of 400 s. The first has AF from 100 to 200 s."""
    Path("long").mkdir()
    for name in "abc":
        np.savetxt(f"long/{name}.txt", [1000] * 400, "%d")
    Path("long/labels.csv").write_text("file,label,start,end\na,af,100,200\nb,,,\nc,,,\n")

    def score(calls, *overrides):
        status, output, error = cli("score", calls, *(overrides or DATA), "tracking.figures=false")
        if status:
            return None, error
        return store.get_run(output.split("MLflow run ")[1].split()[0]).data.metrics, output

    return score


def as_table():
    rows = (f"D:\\data\\{name}.txt;{a};{b}\r\n" for name in EPISODES for a, b in EPISODES[name])
    Path("calls").write_text("Record;Onset;End\r\n" + "".join(rows))


def as_json():
    lines = (
        {"file": f"long/{name}.txt", "episodes": [{"start_s": a, "end_s": b} for a, b in spans]}
        for name, spans in EPISODES.items()
    )
    Path("calls").write_text("\n".join(map(json.dumps, lines)))


def as_annotations():
    Path("calls").mkdir()
    for name, [span] in EPISODES.items():
        notes = {"symbol": ["+", "+"], "aux_note": ["(AFIB", "(N"], "fs": 250}
        wfdb.wrann(name, "dev", 250 * np.array(span), **notes, write_dir="calls")


def as_probabilities():
    rows = (
        f"{name},{t},{t + 10},{0.9 if a <= t < b else 0.2}\n"
        for name, [(a, b)] in EPISODES.items()
        for t in range(0, 400, 10)
    )
    Path("calls").write_text("file,start_s,end_s,p_af\n" + "".join(rows))


@pytest.mark.parametrize("write", [as_table, as_json, as_annotations, as_probabilities])
def test_every_form_of_the_same_calls_gives_the_figures_by_hand(score, write):
    write()
    metrics, output = score("calls")
    expected = {
        "sensitivity": 0.9,
        "duration_sensitivity": 0.9,
        "duration_ppv": 90 / 160,
        "episode_ppv": 0.5,
        "false_episodes_per_day": 86_400 / 1200,
        "record_specificity": 0.5,
        "coverage": 1,
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert "counts as no AF called: c.txt" in output
    assert "UNKNOWN TRAINING" in output


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("file,start,end\nd,1,2\n", "has calls for d, which the dataset lacks"),
        ("file,start,end\na,25000,50000\n", "samples or milliseconds"),
        ("file,p_af\na,70\n", "row 2: '70' is no probability"),
        ("file,note\na,x\n", "needs the columns"),
    ],
)
def test_faulty_calls_are_refused(score, table, told):
    Path("calls.csv").write_text(table)
    assert told in score("calls.csv")[1]


def test_calls_on_strips_are_compared_and_explained_like_any_run(score, run, cli):
    write_study()
    run(*STUDY, "evaluation.folds=2", "task=af_vs_rest")
    Path("answers.csv").write_text("".join(f"r{n},{'NA'[n % 2 and n > 3]}\n" for n in range(18)))
    metrics, _ = score("answers.csv", *STUDY[1:])
    assert (metrics["segments"], metrics["sensitivity"]) == (18, 7 / 9)
    [group] = json.loads(cli("compare", "--format", "json", "--metric", "record_f1")[1])["groups"]
    own, given = group["runs"]
    assert (own["method"], given["difference"]) == ("cosen", pytest.approx(14 / 16 - 1))
    assert cli("explain", given["run_id"], "--html", "page.html")[0] == 0
    assert "no model to look into" in Path("page.html").read_text()
