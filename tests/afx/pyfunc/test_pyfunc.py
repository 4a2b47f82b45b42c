"""The logged model, called directly and through the code of MLflow's server."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import wfdb
import yaml
from mlflow import pyfunc
from mlflow.exceptions import MlflowException
from mlflow.pyfunc import scoring_server

import afx
from afx.io.run_format import Artifact
from afx.pipeline.learning import Pipeline
from afx.pipeline.saving.archive import load_pipeline, save_pipeline
from afx.pyfunc.model_files import describe_model
from tests.signals import AF, extractor, simulated, training
from tests.test_stored_formats import VERSIONS

SAVED = VERSIONS[0] / "rr_markov.afx"
SIGNAL = simulated(AF).signal.round(3)
SAMPLES = SIGNAL.tolist()
OWN_TREE = """
    from afx_plugins.classifiers.decision_tree import DecisionTree

    class Own(DecisionTree): ...
"""


def logged(fitted, folder):
    folder.mkdir(exist_ok=True)
    describe_model(folder, "0" * 32, save_pipeline(fitted, folder / Artifact.PIPELINE))
    return folder


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return pyfunc.load_model(str(logged(load_pipeline(SAVED), tmp_path_factory.mktemp("model"))))


@pytest.fixture
def files(tmp_path):
    (tmp_path / "open").mkdir()
    for folder in (tmp_path, tmp_path / "open"):
        wfdb.wrsamp("ecg", 250, ["mV"], ["II"], SIGNAL[:, None], fmt=["16"], write_dir=str(folder))
    return tmp_path


def post(model, body, content_type="application/json"):
    text = body if isinstance(body, str) else json.dumps(body)
    answer = scoring_server.invocations(text, content_type, model, None).response
    return json.loads(answer, parse_constant=pytest.fail)["predictions"]


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ({"inputs": SAMPLES, "params": {"fs": 250}}, 1),
        ({"inputs": [SAMPLES, SAMPLES], "params": {"fs": 250}}, 2),
        ({"inputs": {"signal": SAMPLES, "fs": 250}}, 1),
        ({"inputs": [{"signal": SAMPLES, "fs": 250}]}, 1),
        ({"instances": [{"signal": SAMPLES, "fs": 250}] * 2}, 2),
        ({"dataframe_records": [{"signal": SAMPLES, "fs": 250}] * 2}, 2),
        ({"dataframe_split": {"columns": ["signal", "fs"], "data": [[SAMPLES, 250]]}}, 1),
    ],
)
def test_a_server_takes_signals_in_each_of_mlflows_forms(model, body, count):
    assert post(model, body) == [afx.detect(SIGNAL, 250, model=SAVED).as_dict()] * count


def test_a_server_takes_csv_and_gaps(model):
    signal = np.append(np.full(250, np.nan), SIGNAL)
    expected = [afx.detect(signal, 250, model=SAVED).as_dict()]
    text = pd.DataFrame({"signal": signal, "fs": 250}).to_csv(index=False)
    assert post(model, text, "text/csv") == expected
    assert post(model, {"inputs": {"signal": [None] * 250 + SAMPLES, "fs": 250}}) == expected


@pytest.mark.parametrize(
    ("inputs", "told"),
    [(SAMPLES, "pass fs"), ({"signal": "ecg.hea", "fs": 250}, "list of samples"), (3, "give")],
)
def test_a_client_is_told_its_mistake(model, files, inputs, told):
    with pytest.raises(MlflowException, match=told):
        post(model, {"inputs": inputs})


def test_a_program_may_name_files_and_a_client_may_not(model, files):
    for given in ("ecg.hea", [files / "ecg.hea"], {"file": "ecg"}, pd.DataFrame({"file": ["ecg"]})):
        assert model.predict(given)["rhythm"].tolist() == ["af"]
    with pytest.raises(MlflowException, match="opens no files"):
        post(model, {"inputs": ["ecg.hea"]})


def test_only_files_in_the_owners_folders_are_opened(model, files, monkeypatch):
    monkeypatch.setenv("AFX_MODEL_FOLDERS", str(files / "open"))
    assert post(model, {"dataframe_records": [{"file": "open/ecg.hea"}]})[0]["rhythm"] == "af"
    (files / "open/link.hea").symlink_to(files / "ecg.hea")
    (files / "open/ecg.dat").unlink()
    (files / "open/ecg.dat").symlink_to(files / "ecg.dat")
    outside = ("ecg.hea", "absent", "open/../ecg.hea", "open_too/ecg.hea", "open", "open/\0")
    for path in (*outside, "open/link", "open/link.hea#1", "open/ecg.hea"):
        with pytest.raises(MlflowException, match="outside the folders"):
            post(model, {"dataframe_records": [{"file": path}]})
        with pytest.raises(afx.UsageError, match="outside the folders"):
            model.predict([path])


def test_a_file_gives_each_of_its_recordings(model, tmp_path, monkeypatch):
    with zipfile.ZipFile("three.zip", "w") as archive:
        for name, signal in {"a": SIGNAL, "b": SIGNAL[:250], "c": simulated().signal}.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, signal)
    monkeypatch.setenv("AFX_MODEL_FOLDERS", str(tmp_path))
    rows = post(model, {"inputs": ["three.zip", "three.zip#1"], "params": {"fs": 250}})
    assert [row["file"] for row in rows] == [f"three.zip#{number}" for number in (1, 2, 3, 1)]
    assert [row["rhythm"] for row in rows] == ["af", None, "other", "af"]
    assert "at least 5 s" in rows[1]["error"]


def test_the_environment_holds_the_plugins_packages(install, tmp_path):
    install("own_tree", OWN_TREE, classifiers="own_tree = Own")
    pipeline = Pipeline(extractor("cosen"), afx.create("classifier", "stack", members=["own_tree"]))
    folder = logged(pipeline.fit(training([[0], [1]], [0, 1]), {"x0": 0}), tmp_path / "model")
    wheel, own, *others = requirements = (folder / "requirements.txt").read_text().splitlines()
    assert (zipfile.is_zipfile(folder / wheel), own) == (True, "own_tree==1.0")
    assert [line.partition("=")[0] for line in others] == ["scikit-learn", "skops"]
    named = yaml.safe_load((folder / "MLmodel").read_text())["flavors"]["python_function"]["env"]
    files = {kind: yaml.safe_load((folder / name).read_text()) for kind, name in named.items()}
    assert files["virtualenv"]["dependencies"] == ["-r requirements.txt"]
    assert files["conda"]["dependencies"][-1] == {"pip": requirements}


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ({"url": "file:///lab/tree", "dir_info": {}}, "file:///lab/tree"),
        (
            {"url": "file:///git", "vcs_info": {"vcs": "git", "commit_id": "a1"}},
            "git+file:///git@a1",
        ),
    ],
)
def test_a_package_from_no_index_is_never_looked_up_in_one(install, tmp_path, source, named):
    install("own_tree", OWN_TREE, classifiers="own_tree = Own")
    (tmp_path / "site/own_tree-1.0.dist-info/direct_url.json").write_text(json.dumps(source))
    pipeline = Pipeline(extractor("cosen"), afx.create("classifier", "own_tree"))
    folder = logged(pipeline.fit(training([[0], [1]], [0, 1]), {"x0": 0}), tmp_path / "model")
    assert f"own_tree @ {named}\n" in (folder / "requirements.txt").read_text()
