from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

import afx
from afx.evaluation.operating_point import OperatingPoint
from afx.evaluation.protocols import PROTOCOLS, EvaluationProtocol, Split, build_protocol
from afx.runs.config.compose import compose
from tests.signals import QUICK, SMALL


@dataclass
class Spy:
    """A feature that learns, and keeps the subjects that each fit saw."""

    seen: list = field(default_factory=list, init=False)

    def extract(self, batch):
        return {"spread": batch.signal.std(axis=1)}

    def fit(self, training):
        self.seen.append(set(training.subjects))
        return training.table.column("spread").mean()

    def transform(self, state, table):
        return {"centred": table.column("spread") - state}


def test_nothing_is_fitted_on_the_test_subjects(run):
    spy = Spy()
    predictions = run(*QUICK, features=spy).predictions
    assert (predictions.groupby("subject", observed=True)["fold"].nunique() == 1).all()
    everyone = set(predictions["subject"].cat.codes)
    for fold, rows in predictions.groupby("fold"):
        assert spy.seen[fold] == everyone - set(rows["subject"].cat.codes)
    assert spy.seen[5] == everyone


def test_methods_meet_the_same_folds(run):
    def folds(result):
        return result.predictions.groupby("subject", observed=True)["fold"].first().to_dict()

    by_window = folds(run(*QUICK, "task=af_vs_rest"))
    assert by_window == folds(run("experiment=cosen", *SMALL))
    assert by_window != folds(run(*QUICK, "task=af_vs_rest", "seed=1"))


def test_segment_cv_is_marked_and_shows_the_honest_figures(run, store):
    leaking, honest = run(*QUICK, "evaluation=segment_cv"), run(*QUICK)
    logged = store.get_run(leaking.run_id).data
    assert (logged.tags["afx.leaks"], honest.leaks) == ("true", False)
    assert logged.metrics["by_subject.accuracy"] == honest.metrics["value"]["accuracy"]
    assert logged.metrics["accuracy"] > logged.metrics["by_subject.accuracy"]
    assert "LEAKS" in str(leaking)


def test_holdout_is_eighty_ten_ten(run):
    result = run(*QUICK, "dataset.subjects=40", "task=af_vs_rest", "evaluation=holdout")
    test, validation = (
        set(result.predictions["subject"]),
        set(result.predictions_validation["subject"]),
    )
    assert (len(test), len(validation), test & validation) == (4, 4, set())


def test_cross_dataset_tests_the_other_dataset_and_sees_overlap(run):
    call = (*QUICK, "evaluation=cross_dataset", "test_dataset=synthetic", "test_dataset.subjects=3")
    apart = run(*call, "test_dataset.seed=1")
    assert set(apart.predictions["record"]) == {"sim1-000", "sim1-001", "sim1-002"}
    assert (apart.leaks, run(*call).leaks) == (False, True)


@pytest.mark.parametrize("task", ["af_vs_normal", "af_vs_rest"])
def test_a_training_fold_without_a_class_is_explained(run, task):
    told = r"no 'af' segments to learn from.*sim0-001.*; use more records with 'af'$"
    with pytest.raises(afx.AfxError, match=told):
        run(*QUICK, f"task={task}", "dataset.only=[sim0-000,sim0-001,sim0-004,sim0-006,sim0-008]")


def test_a_class_that_the_data_lacks_altogether_is_noted(run):
    call = ("dataset.subjects=4", "dataset.duration_s=100", "evaluation=cross_dataset")
    result = run(*call, "test_dataset=synthetic", "test_dataset.subjects=5", "classifier.rounds=3")
    assert "no 'noisy' segments, so that class is never predicted" in str(result)
    assert result.predictions["p_noisy"].max() == 0


def test_four_rhythms_have_equal_counts_and_nothing_vanishes(run):
    result = run(*QUICK, "task=four_rhythms", "evaluation.folds=2")
    assert np.ptp(result.predictions["label"].value_counts().to_numpy()) == 0
    assert len(result.predictions) + len(result.exclusions) == 16 * 15


def test_screening_drops_a_useless_feature(run):
    @dataclass
    class Useless:
        def extract(self, batch):
            return {"constant": np.ones(len(batch))}

    result = run(*QUICK, "screening.alpha=0.05", features=[Useless(), "cosen"])
    assert result.model.screened == ["cosen"]


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_protocol_states_all_that_is_asked_of_it(name):
    required = {"split": ["evaluation.by=fold", "evaluation.test=1"]}.get(name, [])
    protocol = build_protocol(compose([f"evaluation={name}", *required])["evaluation"])
    assert isinstance(protocol.tests_everyone, bool)
    assert "{" not in protocol.description.format(**vars(protocol))


def test_a_new_protocol_that_leaks_is_found_out(run, monkeypatch, cli):
    @dataclass(frozen=True)
    class OnItself(EvaluationProtocol):
        name = "on_itself"
        description = "on their own training data"
        tests_everyone = False

        def _splits(self, cohort, test, seed):
            yield Split(cohort, cohort)

    monkeypatch.setitem(PROTOCOLS, OnItself.name, OnItself)
    Path("conf/evaluation").mkdir(parents=True)
    Path("conf/evaluation/on_itself.yaml").write_text("name: on_itself")
    result = run(*QUICK, "evaluation=on_itself", config_dir="conf")
    assert result.leaks
    assert afx.load_run(result.run_id).caveats == result.caveats
    assert cli("compare", "--paper", "paper")[0] == 0
    assert "tested on their own training data" in Path("paper/methods.tex").read_text()


def test_a_threshold_learns_only_from_the_subjects_that_its_model_lists(run, monkeypatch):
    chosen_on, threshold = [], OperatingPoint.threshold

    def spy(point, fitted, tracks, af_label):
        chosen_on.append(len(tracks))
        return threshold(point, fitted, tracks, af_label)

    monkeypatch.setattr(OperatingPoint, "threshold", spy)
    data = ("dataset.subjects=30", "dataset.duration_s=40", "beats=annotated", "task=af_vs_rest")
    share = ("evaluation.train_share=0.3", "operating_point.specificity=0.99")
    result = run("experiment=cosen", *data, *share, "evaluation.folds=2")
    names = [[f"synthetic/{subject}"] for subject in result.reference["subject"].unique()]
    listed = result.model.provenance.people.include(names).sum()
    assert 0 < chosen_on[-1] <= listed < len(names) / 2
