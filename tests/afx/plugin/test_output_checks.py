"""A plugin's wrong answer ends the run, and `afx check` finds the same fault."""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest

import afx

CALL = ("experiment=cosen", "dataset.subjects=4", "dataset.duration_s=60", "evaluation.folds=2")


@dataclass
class Constant:
    row: tuple[float, ...]

    def fit(self, training):
        return len(training.classes)

    def predict(self, classes, table):
        return np.tile(np.resize(self.row, classes), (len(table), 1))


@dataclass
class InSeconds:
    whole: bool = False

    def detect(self, signal, fs):
        times_s = afx.create("beat_detector", "robust").detect(signal, fs) / fs
        return np.unique(times_s.astype(int)) if self.whole else times_s


@dataclass
class Halving:
    def process(self, signal, fs):
        return signal[::2], fs


@dataclass
class InSamples:
    def segment(self, timeline):
        return afx.Segments(np.array([0, 2500]), np.array([2500, 5000]))


@dataclass
class Seven:
    def label(self, state, track):
        return replace(afx.Calls.likeliest(track.probabilities), verdict=7)


@dataclass
class Leaving:
    def extract(self, batch):
        sys.exit(0)


@pytest.mark.parametrize(
    ("kind", "plugin", "told"),
    [
        ("classifier", Constant((-2.0, 3.0)), "softmax"),
        ("classifier", Constant((0.0, 0.0)), "sum to 1"),
        ("beat_detector", InSeconds(), "not seconds"),
        ("beat_detector", InSeconds(whole=True), "not seconds"),
        ("preprocessor", Halving(), "from 60 s to 30 s"),
        ("segmenter", InSamples(), "not samples"),
        ("postprocessor", Seven(), "not 7"),
        ("features", Leaving(), r"sys.exit\(0\)"),
    ],
)
@pytest.mark.slow
def test_a_wrong_answer_names_the_plugin(run, store, kind, plugin, told):
    named = f"'{type(plugin).__name__}' .*{told}"
    with pytest.raises(afx.AfxError, match=named):
        run(*CALL, **{kind: plugin})
    assert [found.info.status for found in store.search_runs(["1"])] == ["FAILED"]
    with pytest.raises(AssertionError, match=named):
        afx.check(kind, plugin)


def test_an_exit_that_no_check_surrounds_is_still_a_failure(cli, monkeypatch):
    monkeypatch.setattr("afx.cli.list.main", lambda call: sys.exit(0))
    status, _, error = cli("list")
    assert (status, "sys.exit(0)" in error) == (1, True)
