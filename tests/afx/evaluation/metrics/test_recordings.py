"""Episodes, durations and verdicts are scored against the annotations."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afx
from afx.evaluation.metrics.definitions import values_of
from afx.evaluation.metrics.tallies import tally
from tests.afx.evaluation.tables import calls, reference


def figures(called, true):
    return values_of(tally(calls(*called), reference(*true)))


def test_by_hand():
    true = [
        *(("a", 0, 100, "rest"), ("a", 100, 200, "af"), ("a", 200, 300, "rest")),
        *(("a", 300, 320, "af"), ("a", 320, 400, "rest"), ("b", 0, 400, "rest")),
    ]
    called = [
        *(("a", 0, 110, False), ("a", 110, 230, True), ("a", 230, 400, False)),
        *(("b", 0, 10, True), ("b", 10, 50, False), ("b", 50, 90, True), ("b", 90, 200, False)),
    ]
    expected = {
        "coverage": 600 / 800,
        "duration_sensitivity": 90 / 120,
        "duration_ppv": 90 / 170,
        "duration_f1": 180 / 290,
        "episode_sensitivity": 1 / 2,
        "episode_sensitivity_30s": 1,
        "episode_ppv": 1 / 3,
        "episode_ppv_30s": 1 / 2,
        "false_episodes_per_day": 2 / 800 * 86_400,
        "false_episodes_per_day_30s": 1 / 800 * 86_400,
        "burden_error": (0 + 50 / 400) / 2,
        "record_sensitivity": 1,
        "record_specificity": 0,
        "subject_specificity": 0,
    }
    found = figures(called, true)
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert (found["onset_error_s"], found["end_error_s"]) == pytest.approx((10, 30), rel=0.01)


def test_af_that_was_not_judged_is_missed():
    found = figures([("a", 0, 200, True)], [("a", 0, 200, "af"), ("unjudged", 0, 600, "af")])
    names = ("coverage", "duration_sensitivity", "episode_sensitivity", "record_sensitivity")
    assert [found[name] for name in names] == [0.25, 0.25, 0.5, 0.5]
    assert np.isnan(found["onset_error_s"])  # The recording began in AF.


def test_time_outside_the_task_neither_counts_nor_cuts_a_called_episode():
    true = [("a", 0, 100, "af"), ("a", 100, 200, None), ("a", 200, 300, "af")]
    found = figures([("a", 0, 200, True), ("a", 200, 300, False)], true)
    assert (found["episode_sensitivity"], found["duration_ppv"], found["coverage"]) == (0.5, 1, 1)
    true = [("a", 0, 20, "rest"), ("a", 20, 200, None), ("a", 200, 220, "rest")]
    found = figures([("a", 0, 220, True)], true)
    assert found["false_episodes_per_day"] == pytest.approx(1 / 40 * 86_400)
    assert found["false_episodes_per_day_30s"] == found["false_episodes_per_day"]
    found = figures([("a", 0, 50, False), ("a", 50, 150, True), ("a", 150, 220, False)], true)
    assert (found["false_episodes_per_day"], found["record_specificity"]) == (0, 1)


def test_joined_episodes_are_counted_apart_from_the_error_of_edges():
    edges = [0, 100, 1000, 1010, 5000, 5010, 9000, 9500]
    true = [("a", *span, ["rest", "af"][n % 2]) for n, span in enumerate(pairwise(edges))]
    found = figures([("a", 0, 104, False), ("a", 104, 9007, True), ("a", 9007, 9500, False)], true)
    assert found["episodes_joined"] == pytest.approx(2 / 3)
    assert (found["onset_error_s"], found["end_error_s"]) == pytest.approx((4, 7), rel=0.01)


def runs_of(mask):
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2)]


@given(st.integers(0, 10_000))
def test_against_counting_second_by_second(seed):
    rng = np.random.default_rng(seed)
    names = [None, "rest", "af"]
    truth = np.column_stack([rng.integers(3, size=(3, 20)), np.tile([1, 2], (3, 1))]).repeat(7, 1)
    said = np.column_stack([rng.integers(3, size=(3, 13)), [2] * 3]).repeat(11, 1)
    true = [(f"r{r}", t, t + 7, names[truth[r, t]]) for r in range(3) for t in range(0, 154, 7)]
    called = [
        (f"r{r}", t, t + 11, said[r, t] == 2)
        for r in (2, 0, 1)
        for t in range(0, 154, 11)
        if said[r, t]
    ]
    af, alarm = truth == 2, (said == 2) & (truth > 0)
    hits = [alarm[r, span].any() for r in range(3) for span in runs_of(af[r])]
    whole = [(r, span) for r in range(3) for span in runs_of(said[r] == 2)]
    false = [not af[r, span].any() for r, span in whole if truth[r, span].any()]
    expected = {
        "coverage": (said > 0)[truth > 0].mean(),
        "duration_sensitivity": alarm[af].mean(),
        "duration_ppv": af[alarm].mean(),
        "episode_sensitivity": np.mean(hits),
        "episode_ppv": 1 - np.mean(false),
        "false_episodes_per_day": sum(false) / (truth > 0).sum() * 86_400,
        "burden_error": np.mean(abs(alarm.sum(1) - af.sum(1)) / (truth > 0).sum(1)),
    }
    found = figures(called, true)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_method_that_learns_nothing_runs_where_there_is_no_af(run):
    result = run("experiment=zhou", "dataset.only=[sim0-000,sim0-008]", "evaluation.folds=2")
    lines = str(result).splitlines()
    assert "2 subjects, 0 with AF" in lines[1]
    assert lines[5].startswith("false_episodes_per_day")
    assert "n/a" not in str(result)


def test_every_afdb_episode_counts_whatever_is_admitted(data, run):
    call = ("experiment=zhou", "dataset=afdb", "segmenter=windows", "segmenter.length_s=60")
    pure, any_window = (run(*call, f"admit.min_purity={purity}") for purity in (1, 0))
    assert len(pure.predictions) < len(any_window.predictions)
    for result in (pure, any_window):
        assert result.test.tallies.by_name["episode_sensitivity"].counts.sum() == 299
    names = ["episode_sensitivity", "duration_ppv", "coverage"]
    assert pure.metrics.loc[names].equals(any_window.metrics.loc[names])


# What the detector of version 0.2 calls AF in mitdb. `epicmp -f 0` counts ten episodes, none false.
CALLED = {
    201: [(0, 389.6), (479.5, 516.8), (1595.8, 1805.5)],
    202: [(1138.4, 1805.5)],
    203: [(0, 1805.5)],
    210: [(0, 1805.5)],
    219: [(0, 921.2), (1108.8, 1154.1), (1206.2, 1341.2), (1393.7, 1805.5)],
}
ONLY_THOSE = ("dataset=mitdb", "dataset.only=[201,202,203,210,219]")


def false_and_right(result):
    return tuple(result.test.tallies.by_name["episode_ppv"].counts.sum(axis=0))


@pytest.mark.parametrize("task", ["af_vs_rest", "af_vs_normal"])
def test_episodes_are_counted_as_epicmp_counts_them(data, run, task):
    rows = (f"{name},{start},{end}\n" for name, own in CALLED.items() for start, end in own)
    Path("calls.csv").write_text("".join(["file,start,end\n", *rows]))
    assert false_and_right(run("calls=calls.csv", *ONLY_THOSE, f"task={task}")) == (0, 10)


@pytest.mark.parametrize("task", ["af_vs_rest", "af_vs_normal"])
def test_each_episode_that_detect_reports_counts_once(data, run, task):
    reported = sum(len(afx.detect(data / "mitdb" / str(name)).episodes) for name in CALLED)
    result = run("model=shipped", "join_leads=true", *ONLY_THOSE, f"task={task}")
    assert false_and_right(result) == (0, reported)
