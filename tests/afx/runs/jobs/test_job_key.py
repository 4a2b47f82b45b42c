import importlib
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from omegaconf import OmegaConf

import afx
from afx.io.run_format import Tag
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.nodes import flatten
from afx.runs.jobs.evaluating import Evaluator
from afx.runs.jobs.job_key import find_same_job, job_tags
from studies import ledger
from tests.signals import QUICK, SMALL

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


def key_of(*overrides):
    return job_tags(experiment(*overrides))[Tag.JOB]


def test_the_key_ignores_only_how_a_job_is_run_and_filed():
    assert key_of() == key_of("workers=2", "tracking.run_name=a")
    assert len({key_of(), key_of("seed=1"), key_of("objective=f1")}) == 3


# Every group of the config is in force here, so that each of its keys can bear on the result.
EVERY_GROUP = (
    *("experiment=cosen", *SMALL, "evaluation.folds=2", "workers=1", "tracking.figures=false"),
    *("augmenter=gain", "preprocessor=bandpass", "decomposer=dwt", "features=log_energy"),
    *("segmenter=windows", "classifier=decision_tree", "postprocessor=min_duration"),
    *('search=["classifier.max_depth=1,2"]', "inner.folds=2"),
    *("selector=anova", "selector.keep=3", "resampler=undersample", "resampler.ratio=0.5"),
)
# For the keys to which no number or switch near their value can be given.
OTHER_VALUES = {
    "model": "shipped",
    "calls": __file__,
    "objective": "specificity",
    "augment.by_label": {"af": 2},
    "augment.most_hours": 1,
    "experiment": "other",
    "beats": "detected",
    "search": ["classifier.max_depth=1,3"],
    "test_dataset": {"plugin": "synthetic"},
    "branches": {"more": {"features": {"plugin": "cosen"}}},
    "dataset.plugin": "mitdb",
    "augmenter.plugin": "polarity",
    "preprocessor.plugin": "notch",
    "beat_detector.plugin": "tipton",
    "segmenter.plugin": "whole_record",
    "decomposer.plugin": "swt",
    "features.plugin": "wavelet_entropy",
    "selector.plugin": "pca",
    "resampler.plugin": "smote",
    "classifier.plugin": "random_forest",
    "postprocessor.plugin": "hmm",
    "evaluation.name": "group_cv",
    "task.name": "mine",
    "task.sample": {"af": 5},
    "task.classes.af": [],
    "task.classes.rest": ["normal"],
    "decomposer.wavelet": "haar",
    "tracking.experiment": "other",
    "tracking.run_name": "other",
}


def changed_configs(config, key):
    """The config with one other value after another under this key. Some will be invalid."""
    old = flatten(config)[key]
    near = [not old] if isinstance(old, bool) else [2, 0.5, 3, 0.9, ["sim0-001"], "all", [0.7, 0.8]]
    if type(old) in (int, float):
        near = [old + 1, old - 1, old / 2, 0.5]
    for value in [OTHER_VALUES[key]] if key in OTHER_VALUES else near:
        changed = OmegaConf.create(config)
        if key.endswith(".plugin") or key == "evaluation.name":
            group = key.partition(".")[0]
            changed[group] = compose([f"{group}={value}"])[group]
        else:
            OmegaConf.update(changed, key, value, merge=False)
        if key == "test_dataset":
            changed.evaluation = {"name": "cross_dataset"}
        if value != old:
            yield OmegaConf.to_container(changed)


def with_another_value(config, key):
    for changed in changed_configs(config, key):
        with suppress(afx.UsageError):
            return build_experiment(changed)
    raise AssertionError(f"add a valid value for {key} to OTHER_VALUES")


@pytest.mark.slow
def test_every_config_key_gives_a_new_job_key_or_the_same_predictions():
    config = compose(EVERY_GROUP)
    first, unkeyed = build_experiment(config), []
    key, expected = job_tags(first)[Tag.JOB], Evaluator(first).evaluate().test.predictions
    # `changes` is no option: it holds the overrides, for the run's name. A cluster needs a
    # scheduler, and the tests of extraction show that it gives the same features.
    # `join_leads` needs a model, and has the next test.
    names = sorted(flatten(config).keys() - {"changes", "cluster", "join_leads"})
    for name in names:
        changed = with_another_value(config, name)
        if job_tags(changed)[Tag.JOB] == key:
            unkeyed.append(name)
            pd.testing.assert_frame_equal(Evaluator(changed).evaluate().test.predictions, expected)
    assert len(names) > 50
    assert {"workers", "tracking.figures"} <= set(unkeyed)


def test_joining_leads_gives_a_new_job_key():
    jobs = (compose(["model=shipped", f"join_leads={it}"]) for it in (False, True))
    assert len({job_tags(build_experiment(job))[Tag.JOB] for job in jobs}) == 2


def test_a_run_is_found_for_the_same_code_and_data_only(store, run, install):
    install("tree", TREE.format(""), classifiers="tree = Tree")
    run_id, job = run(*CALL, "classifier=tree").run_id, experiment("classifier=tree")
    assert find_same_job(store, job).id == run_id
    assert find_same_job(store, job, params={"tracking.run_name": "other"}) is None

    digest = store.get_run(run_id).data.tags["afx.data"]
    store.set_tag(run_id, "afx.data", "of other data")
    assert find_same_job(store, job) is None
    store.set_tag(run_id, "afx.data", digest)

    install("tree", TREE.format("pass"), classifiers="tree = Tree")
    assert find_same_job(store, experiment("classifier=tree")) is None
    Path("site/tree.py").write_text("edited while Python runs")
    assert job_tags(job) == {}


def test_a_run_whose_code_changes_midway_has_no_key(store, run, install):
    install("tree", TREE.format("open(__file__, 'a').write('#')"), classifiers="tree = Tree")
    tags = store.get_run(run(*CALL, "classifier=tree").run_id).data.tags
    assert not {Tag.JOB, Tag.CODE} & tags.keys()


@pytest.mark.parametrize(
    ("classifier", "base"),
    [
        ("network", "from torch.nn import Module as Base"),
        ("estimator", "from sklearn.naive_bayes import GaussianNB as Base"),
    ],
)
def test_the_code_that_a_target_imports_counts(install, classifier, base):
    def tags(declared="data_files = ()", width=1):
        install("widths", f"WIDTH = {width}")
        install("blocks", "def block():\n    from widths import WIDTH")
        install("my_lab", f"import blocks\n{base}\n{declared}\nclass Net(Base): pass")
        return job_tags(experiment(f"classifier={classifier}", "classifier.target=my_lab.Net"))

    assert tags() == tags()
    assert tags()[Tag.CODE] != tags(width=2)[Tag.CODE]
    assert tags(declared="") == {}


def test_a_library_that_is_installed_anew_from_its_folder_counts(install, restart):
    keys = []
    for content in ("one", "another"):
        install("lab_layers", "")
        Path("site/lab_layers-1.0.dist-info/direct_url.json").write_text("{}")
        Path("site/lab_layers-1.0.dist-info/RECORD").write_text(f"lab_layers.py,sha256={content}")
        restart()
        keys.append(key_of())
    assert keys[0] != keys[1]


def test_the_key_follows_a_name_in_the_registry(store, run):
    store.create_registered_model("adviser")
    keys = []
    for window in (8, 16):
        run_id = run("experiment=cosen", *SMALL, f"features.window={window}").run_id
        store.create_model_version("adviser", f"runs:/{run_id}/model", run_id)
        advised = ("features=fitted_model", "features.model=models:/adviser/latest")
        keys.append(job_tags(build_experiment(compose(["experiment=cosen", *advised])))[Tag.JOB])
    assert keys[0] != keys[1]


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
