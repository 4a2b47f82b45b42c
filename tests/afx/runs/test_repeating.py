import json
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

import afx
from tests.signals import SMALL


def differences(cli, *arguments):
    status, output, error = cli("run", "workers=1", "--from", *arguments)
    assert status == 0, error
    lines = output.partition("Compared with")[2].splitlines()[1:6]
    return dict(line.strip().split(": ", 1) for line in lines)


@pytest.mark.parametrize(
    "method", ["experiment=dash", "experiment=wpt_correlation", "model=shipped"]
)
def test_a_repeated_run_is_the_same(run, cli, method):
    told = differences(cli, run(method, *SMALL).run_id[:8])
    assert told.pop("Metrics") == "the same, and so is every prediction"
    assert set(told.values()) == {"the same"}


def test_overrides_go_on_top_and_are_told(run, cli):
    first = run("experiment=cosen", "features.window=16", *SMALL).run_id
    told = differences(
        cli, first, "classifier.max_depth=2", "classifier=decision_tree", "dataset.seed=1"
    )
    assert "classifier threshold -> decision_tree" in told["Config"]
    assert "window" not in told["Config"]
    assert (told["Data"], told["Code"], told["Metrics"][:9]) == ("DIFFERENT",) * 2 + ("DIFFERENT",)


def test_a_config_alone_reaches_no_cluster(run, cli, store):
    stored = Path(store.download_artifacts(run("experiment=cosen", *SMALL).run_id, ""))
    config = yaml.safe_load((stored / "config.yaml").read_text()) | {"cluster": "tcp://127.0.0.1:1"}
    for newer in ("each_lead", "search", "operating_point", "inner", "augment", "postprocessor"):
        del config[newer]
    Path("config.yaml").write_text(yaml.safe_dump(config))
    assert differences(cli, "config.yaml")["Metrics"].startswith("not known")
    shutil.copy(stored / "predictions.parquet", ".")
    Path("versions.json").write_text('{"numpy": "1.0"}')
    told = differences(cli, "config.yaml")
    assert (told["Versions"][:13], told["Metrics"][:8]) == ("numpy 1.0 -> ", "the same")


@pytest.mark.parametrize(
    ("text", "override", "cause"),
    [
        ("a: [", "seed=1", "cannot be read"),
        ("- 1", "seed=1", "no run's config.yaml"),
        ("{dataset: 3, task: 4, evaluation: 5}", "seed=1", "dataset"),
        ("{dataset: synthetic, task: {}, evaluation: {}}", "seed=1", "config.yaml"),
        ("{dataset: synthetic, task: {}, evaluation: {}}", "seed=1,2", "cannot sweep"),
        ("{dataset: synthetic, task: {}, evaluation: {}}", "sead=1", "seed"),
    ],
)
def test_mistakes_are_named(cli, text, override, cause):
    Path("config.yaml").write_text(text)
    status, _, error = cli("run", "--from", "config.yaml", override)
    assert (status > 0, cause in error) == (True, True), error


def test_an_option_that_is_added_or_removed_is_told(run, cli):
    first = run("experiment=cosen", "classifier=estimator", *SMALL).run_id
    told = differences(cli, first, "+classifier.arguments.var_smoothing=0.5")
    assert told["Config"] == "classifier.arguments.var_smoothing unset -> 0.5"


def test_a_model_is_scored_on_the_data_that_a_run_was_tested_on(run, cli):
    tested = ("evaluation=cross_dataset", "test_dataset=synthetic", "test_dataset.subjects=4")
    first = run("experiment=cosen", *SMALL, *tested, "test_dataset.duration_s=60")
    again = afx.run("model=shipped", "workers=1", from_run=first.run_id)
    assert set(again.predictions["record"]) <= set(first.reference["record"])
    assert again.counts["subjects"] == first.counts["subjects"]


def test_a_missing_plugin_is_named_with_its_package(run, cli, install, store):
    source = """
        from dataclasses import dataclass
        from afx_plugins.classifiers.decision_tree import DecisionTree

        @dataclass(frozen=True, kw_only=True)
        class Tree(DecisionTree):
            pass
    """
    install("lab_trees", source, classifiers="tree = Tree")
    with open("site/lab_trees-1.0.dist-info/METADATA", "a") as metadata:
        metadata.write("Requires-Dist: tqdm>=4\n")
    first = run("experiment=cosen", "classifier=tree", *SMALL).run_id
    versions = json.loads(Path(store.download_artifacts(first, "versions.json")).read_text())
    assert (versions["lab_trees"], versions["tqdm"]) == ("1.0", version("tqdm"))

    shutil.rmtree("site/lab_trees-1.0.dist-info")
    install("unrelated", "")
    status, _, error = cli("run", "--from", first)
    assert (status, "no classifier 'tree'" in error, "lab_trees 1.0" in error) == (1, True, True)
    assert (
        differences(cli, first, "classifier=threshold")["Config"] == "classifier tree -> threshold"
    )
