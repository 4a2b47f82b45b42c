"""The comparison that decides whether a detector may replace another."""

import pytest

import afx
from afx.runs.lookup import find_run
from studies.replacement import Row, compared


@pytest.mark.parametrize(
    ("metric", "old", "new", "mark"),
    [
        ("sensitivity", 0.95, 0.9, "WORSE"),
        ("sensitivity", 0.9, 0.95, "better"),
        ("sensitivity", 0.9, 0.895, ""),
        ("false_episodes_per_day", 14, 42, "WORSE"),
        ("false_episodes_per_day", 42, 14, "better"),
        ("false_episodes_per_day", 42, 43, ""),
        ("false_episodes_per_day", 0, 0.05, ""),
    ],
)
def test_a_change_is_marked_by_its_direction_and_size(metric, old, new, mark):
    assert Row("mitdb", metric, old, new).change == mark


def test_runs_are_compared_by_database_and_only_on_the_same_folds(run):
    usual = ("experiment=cosen", "dataset=combined", "dataset.parts=[synthetic]")
    old, shuffled = run(*usual), run(*usual, "seed=1")
    new = run(*usual, "classifier=estimator", "classifier.target=sklearn.dummy.DummyClassifier")
    title, rows = next(compared(find_run(old.run_id), find_run(new.run_id)))
    row = next(row for row in rows if row.metric == "duration_sensitivity")
    assert (title, row.records, row.change) == ("By database", "synthetic", "WORSE")
    assert row.old == pytest.approx(old.metrics["value"][row.metric])
    with pytest.raises(afx.UsageError, match="same dataset, evaluation and seed"):
        next(compared(find_run(old.run_id), find_run(shuffled.run_id)))
