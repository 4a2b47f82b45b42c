import importlib
from pathlib import Path

from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.jobs.job_key import JOB_TAG, finished_run, job_key
from studies import ledger
from tests.signals import QUICK

CALL = (*QUICK, "evaluation.folds=2", "tracking.figures=false", "workers=1")
TREE = """
    from dataclasses import dataclass
    from sklearn.tree import DecisionTreeClassifier
    import afx

    @dataclass(frozen=True)
    class Tree(afx.SklearnClassifier):
        data_files = ()

        def estimator(self):
            {}
            return DecisionTreeClassifier()
"""
STUDY = """
    import afx

    calls = []

    def measure():
        calls.append(1)
        return {{"value": {} * float((afx.data_folder("holter") / "value").read_text())}}
"""


def experiment(*overrides):
    return build_experiment(compose([*CALL, *overrides]))


def test_the_key_ignores_only_how_a_job_is_run_and_filed():
    key = job_key(experiment())
    assert key == job_key(experiment("workers=2", "tracking.run_name=a", "objective=f1"))
    assert job_key(experiment("seed=1")) not in (key, None)


def test_a_run_is_found_for_the_same_code_and_data_only(store, run, install):
    install("tree", TREE.format(""), classifiers="tree = Tree")
    run_id = run(*CALL, "classifier=tree").run_id
    where, job = [store.get_run(run_id).info.experiment_id], experiment("classifier=tree")
    assert finished_run(store, where, job) == run_id
    assert finished_run(store, where, job, params={"tracking.run_name": "other"}) is None

    digest = store.get_run(run_id).data.tags["afx.dataset_digest"]
    store.set_tag(run_id, "afx.dataset_digest", "of other data")
    assert finished_run(store, where, job) is None
    store.set_tag(run_id, "afx.dataset_digest", digest)

    install("tree", TREE.format("pass"), classifiers="tree = Tree")
    assert finished_run(store, where, experiment("classifier=tree")) is None
    Path("site/tree.py").write_text("edited while Python runs")
    assert job_key(job) is None


def test_a_run_whose_code_changes_midway_has_no_key(store, run, install):
    install("tree", TREE.format("open(__file__, 'a').write('#')"), classifiers="tree = Tree")
    assert JOB_TAG not in store.get_run(run(*CALL, "classifier=tree").run_id).data.tags


def test_the_ledger_repeats_a_run_when_its_code_changes(store, install, capsys):
    started = []
    for code in ("", "", "pass"):
        install("tree", TREE.format(code), classifiers="tree = Tree")
        ledger.run(" ".join([*CALL, "classifier=tree"]))
        started.append("afx run" in capsys.readouterr().err)
    assert started == [True, False, True]


def test_the_ledger_repeats_a_study_when_its_code_or_data_change(store, install, monkeypatch):
    monkeypatch.setenv("AFX_DATA", "records")
    Path("records/holter").mkdir(parents=True)
    seen = []
    for factor, value in ((1, 2), (1, 2), (1, 3), (5, 3)):
        Path("records/holter/value").write_text(str(value))
        install("trial", STUDY.format(factor))
        trial = importlib.import_module("trial")
        seen.append((ledger.study(trial.measure).metrics["value"], len(trial.calls)))
    assert seen == [(2, 1), (2, 0), (3, 1), (15, 1)]
