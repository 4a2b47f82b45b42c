import numpy as np
import pytest

from afx.runs.explanation.held_out import held_out, stretches
from afx.runs.explanation.importance import importance
from afx.runs.explanation.records import RunRecords
from afx.runs.lookup import find_run
from tests.signals import SMALL

PLUGINS = """
from dataclasses import dataclass
import numpy as np
import afx

@dataclass(frozen=True)
class Clues:
    reads = "beats"

    def extract(self, batch):
        segments, rows = batch.segments, np.arange(len(batch.segments))
        spans = zip(segments.start_s, segments.end_s)
        spread = np.array([batch.beats.between(*span).intervals_s.std() for span in spans])
        series = afx.Sequences(spread[:, None], rows, rows + 1)
        return {"spread": spread, "time": segments.start_s, "series": series}

@dataclass(frozen=True)
class Reads:
    what: str = "spread"
    trained_on = []

    def fit(self, training):
        self.trained_on.append(set(training.subjects.tolist()))

    def predict(self, state, table):
        series = table.sequences["series"]
        steps = np.array([series[row][0, 0] for row in range(len(table))])
        is_af = (steps if self.what == "series" else table.column(self.what)) > 0.08
        return np.column_stack([~is_af, is_af])
"""


@pytest.fixture
def folds(run, install):
    install("clues", PLUGINS, features="clues = Clues", classifiers="reads = Reads")

    def folds(*overrides):
        method = ("experiment=cosen", "segmenter=windows", "features=clues", "classifier=reads")
        stored = find_run(run(*method, *SMALL, *overrides).run_id)
        return list(held_out(stored, RunRecords.of(stored, None)))

    return folds


@pytest.mark.parametrize("used", ["spread", "series"])
def test_only_the_feature_in_use_matters_and_it_holds_all_the_skill(folds, used):
    found = importance(folds(f"classifier.what={used}", "evaluation.folds=2"))
    value, low, high = found.features.loc[used]
    assert found.score > 0.7
    assert value == pytest.approx(found.score - 0.5, abs=0.06)
    assert 0 < low < value < high
    assert not found.features.drop(used).to_numpy().any()


@pytest.mark.parametrize(
    "protocol", [("evaluation=segment_cv",), ("evaluation=holdout", "evaluation.by=segment")]
)
def test_a_leaking_run_is_refitted_without_the_tested_subjects(folds, protocol):
    found = folds(*protocol)
    trained_on = found[0].model.pipeline.classifier.trained_on[-len(found) :]
    for fold, seen in zip(found, trained_on, strict=True):
        assert seen
        assert len(fold.cohort)
        assert seen.isdisjoint(fold.cohort.subjects.tolist())


def test_without_time_features_share_a_shuffle_and_one_fold_is_taken(folds):
    found = importance(folds("evaluation.folds=2"), budget_s=0)
    assert (list(found.features.index), len(found.training_shares)) == (["spread ... series"], 1)


def test_a_sample_is_bounded_and_made_of_neighbours():
    rows = stretches(np.arange(1_000_000), 2000, np.random.default_rng(0))
    assert len(rows) == 2000
    assert np.mean(np.diff(rows) == 1) > 0.85
    assert np.ptp(rows) > 900_000
