import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import afx
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.outcome import Outcome
from afx.evaluation.shortfalls import shortfalls
from afx.pipeline.heart_rate import heart_rates
from tests.afx.evaluation.tables import calls, reference, table
from tests.signals import SMALL, extractor, simulated


def strips(is_af, called_af, **attributes):
    rows = table(range(len(is_af)), is_af * 1, np.eye(2)[called_af * 1])
    known = pd.DataFrame({"record": rows["record"], "start_s": 0.0, "end_s": 10.0, **attributes})
    return Outcome(rows, None, None, known)


def test_each_groups_figures_are_those_of_its_rows():
    rng = np.random.default_rng(0)
    is_af, called = rng.random((2, 400)) < 0.4
    age = np.where(np.arange(400) < 30, np.nan, rng.uniform(20, 90, 400).round())
    outcome = strips(is_af, called, age=age, weight=rng.normal(80, 15, 400))
    figures = metrics_by_group(outcome, "age")
    assert list(figures.index) == ["under 50", "50 to 65", "65 to 75", "75 and over", "unknown"]
    for group, rows in {"65 to 75": (age >= 65) & (age < 75), "unknown": np.isnan(age)}.items():
        found = figures.loc[group]
        assert (found["subjects"], found["af_subjects"]) == (rows.sum(), is_af[rows].sum())
        assert found["sensitivity"] == pytest.approx(called[rows & is_af].mean())
        assert found["ci_low.sensitivity"] < found["sensitivity"] < found["ci_high.sensitivity"]
    assert list(metrics_by_group(outcome, "age", [80]).index)[:2] == ["under 80", "80 and over"]
    assert metrics_by_group(outcome, "weight")["subjects"].between(80, 120).tolist() == [True] * 4
    with pytest.raises(afx.UsageError, match="did you mean 'weight'"):
        metrics_by_group(outcome, "wieght")


def test_a_long_record_is_divided_by_the_heart_rate_of_its_stretches():
    rows = calls(*(("a", t, t + 10, t >= 80) for t in range(0, 180, 10)))
    rows["label"] = pd.Categorical(np.where(rows["start_s"] >= 30, "af", "rest"), ["rest", "af"])
    true = reference(("a", 0, 30, "rest"), ("a", 30, 180, "af"))
    stretches = {
        "start_s": [0.0, 60, 120],
        "end_s": [60.0, 120, 180],
        "heart_rate": [50.0, 55, 110],
    }
    known = pd.DataFrame({"record": pd.Categorical(["a"] * 3), **stretches})
    figures = metrics_by_group(Outcome(rows, true, rows[:0], known), "heart_rate")
    for metric in ("sensitivity", "duration_sensitivity"):
        assert dict(figures[metric]) == pytest.approx({"under 60": 4 / 9, "100 to 130": 1})
    assert "episode_sensitivity" not in figures


def test_the_measured_rate_is_that_of_the_beats_with_or_without_annotations():
    record, opened = simulated(duration_s=180), extractor("log_energy").open
    minutes = [np.diff(record.beats_s[record.beats_s // 60 == minute]) for minute in range(3)]
    for given in (record, replace(record, beats_s=None)):
        assert heart_rates(opened(given)) == pytest.approx(
            [60 / it.mean() for it in minutes], abs=1
        )


def test_a_group_that_is_clearly_worse_is_named():
    rng = np.random.default_rng(0)
    bpm, is_af = rng.uniform(45, 150, 3000), np.arange(3000) < 1000
    called = is_af & (rng.random(3000) < np.where(bpm < 60, 0.7, 0.95))
    [found] = shortfalls(strips(is_af, called, heart_rate=bpm))
    assert (found.group, found.metric, found.tests) == ("under 60", "sensitivity", 10)
    counts = pd.crosstab(bpm[is_af] < 60, ~called[is_af])
    assert found.p == pytest.approx(10 * fisher_exact(counts, "greater").pvalue)


def test_among_many_equal_groups_none_is_named():
    rng, named = np.random.default_rng(0), 0
    for _ in range(20):
        is_af, is_wrong = rng.random((2, 600)) < 0.3
        groups = {name: pd.Categorical(rng.integers(8, size=600).astype(str)) for name in "ab"}
        named += bool(shortfalls(strips(is_af, is_af ^ is_wrong, **groups)))
    # Without the correction nearly every trial would name one.
    assert named <= 2


def test_figures_by_group_need_only_the_stored_run(run, cli):
    result = run("experiment=cosen", *SMALL, "evaluation.folds=2")
    status, output, _ = cli("explain", result.run_id[:8], "--by", "heart_rate", "--format", "json")
    stored = pd.DataFrame(json.loads(output)).set_index("group")
    assert status == 0
    assert dict(stored["accuracy"]) == pytest.approx(dict(result.by("heart_rate")["accuracy"]))
    assert cli("explain", result.run_id[:8])[0] == 2
