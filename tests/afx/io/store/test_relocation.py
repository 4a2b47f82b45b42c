import os
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest

import afx
from afx.detection.models import find_model
from afx.io.store.client import experiment_id, open_store
from afx.io.store.location import sqlite_file, tracking_uri
from afx.runs.lookup import find_run
from afx.runs.tracking.run import start_run
from afx.runs.tracking.sweeps import open_sweep
from tests.signals import QUICK

JOB = (*QUICK, "tracking.figures=false", "workers=1")


@pytest.fixture
def enter(monkeypatch):
    """Opens the store of a folder, as a command that is started there does."""

    def enter(folder, uri="sqlite:///mlflow.db"):
        monkeypatch.chdir(folder)
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        return open_store(tracking_uri())

    return enter


@pytest.fixture
def study(migrated_store, tmp_path):
    (tmp_path / "my study").mkdir()
    shutil.copy(migrated_store, tmp_path / "my study")
    return tmp_path / "my study"


def noted(client, experiment="afx"):
    run_id = start_run(client, experiment_id(client, experiment), "a run", {}).id
    client.log_text(run_id, "a note", "note.txt")
    return run_id


def note_of(client, run_id):
    """Asked for a whole local folder, MLflow gives its place rather than a copy."""
    note = Path(client.download_artifacts(run_id, ""), "note.txt")
    assert note.is_file()
    return note


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_renamed_study_keeps_its_comparison_models_and_sweep(study, enter, cli, tmp_path):
    client, sweep = enter(study), ("run", "-m", *JOB, "classifier.max_depth=1,2,wrong")
    cli(*sweep)
    before = cli("compare", "--format", "json")[1]
    [run, _] = client.search_runs(["1"], "attributes.status = 'FINISHED'")
    client.create_registered_model("af")
    client.create_model_version("af", f"{run.info.artifact_uri}/model")
    digest = find_model("models:/af/1").own.digest

    enter(study.rename(tmp_path / "Büro #2"))
    assert cli("compare", "--format", "json")[1] == before
    assert find_run(run.info.run_id).config["classifier"]["plugin"] == "decision_tree"
    for uri in (f"runs:/{run.info.run_id}", "models:/af/1"):
        assert find_model(uri).own.digest == digest
    assert cli(*sweep)[1].count("finished before") == 2
    assert not study.exists()


@pytest.mark.parametrize("place", ["copy", "my study/copy", "100% ? copy", "a%20b"])
def test_a_copy_has_nothing_to_do_with_its_original(study, enter, tmp_path, place):
    earlier = noted(enter(study))
    shutil.copytree(study, tmp_path / "parcel")
    original = contents(study)
    copy = (tmp_path / "parcel").rename(tmp_path / place)
    for _ in range(2):
        client = enter(copy)
        for run_id in (earlier, noted(client), noted(client, "another")):
            assert note_of(client, run_id).parents[3] == copy / "mlartifacts"
    assert {p: b for p, b in contents(study).items() if not p.is_relative_to(copy)} == original
    assert note_of(enter(study), earlier).parents[3] == study / "mlartifacts"


def test_a_copy_of_the_database_alone_does_not_reach_into_the_original(study, enter, tmp_path):
    earlier = noted(enter(study))
    shutil.copy(study / "mlflow.db", tmp_path)
    assert enter(tmp_path).list_artifacts(earlier) == []


def test_artifacts_may_follow_their_database_later(study, enter, tmp_path):
    earlier = noted(enter(study))
    (study / "mlflow.db").rename(tmp_path / "mlflow.db")
    client = enter(tmp_path)
    assert note_of(client, earlier).is_relative_to(study)
    assert note_of(client, noted(client)).is_relative_to(tmp_path / "mlartifacts")
    (study / "mlartifacts/afx" / earlier).rename(tmp_path / "mlartifacts/afx" / earlier)
    assert note_of(enter(tmp_path), earlier).read_text() == "a note"


def test_a_users_own_locations_move_only_if_they_lay_in_the_study(study, enter, tmp_path):
    client = enter(study)
    client.create_experiment("inside", str(study / "mlruns/7"))
    client.create_experiment("afx", (tmp_path / "disk/mlartifacts/afx").as_uri())
    client.create_experiment("bucket", "s3://bucket/mlartifacts/bucket")
    inside, outside = noted(client, "inside"), noted(client)
    client = enter(study.rename(tmp_path / "moved"))
    for run_id in (inside, noted(client, "inside")):
        assert note_of(client, run_id).is_relative_to(tmp_path / "moved/mlruns/7")
    for run_id in (outside, noted(client)):
        assert note_of(client, run_id).is_relative_to(tmp_path / "disk")
    assert client.get_experiment_by_name("bucket").artifact_location.startswith("s3://")


def test_a_link_to_a_study_is_no_move(study, enter, tmp_path):
    noted(enter(study))
    before = contents(study)
    (tmp_path / "link").symlink_to(study)
    enter(tmp_path, "sqlite:///link/mlflow.db")
    assert contents(study) == before


def test_a_sweep_that_was_copied_as_it_ran_resumes_in_the_copy(study, enter, tmp_path):
    client = enter(study)
    running = open_sweep(client, experiment_id(client, "afx"), "key", "sweep")
    client = enter(shutil.copytree(study, tmp_path / "copy"))
    assert open_sweep(client, experiment_id(client, "afx"), "key", "sweep").id == running.id


@pytest.mark.parametrize("is_moved", [False, True])
@pytest.mark.parametrize("uri", ["sqlite:///mlflow.db", "sqlite:///file:mlflow.db?mode=ro&uri=1"])
@pytest.mark.slow
def test_a_read_only_study_is_read_and_left_as_it_is(
    study, enter, cli, tmp_path, monkeypatch, is_moved, uri
):
    earlier = noted(enter(study))
    (study / "mlflow.db.lock").unlink(missing_ok=True)
    study = shutil.copytree(study, tmp_path / "copy") if is_moved else study
    if "mode=ro" not in uri:
        # Permissions would not bind root, who runs the tests in a container.
        monkeypatch.setattr(os, "access", lambda path, mode: not Path(path).is_relative_to(study))
    before = contents(study), sorted(study.iterdir())
    assert note_of(enter(study, uri), earlier).is_relative_to(study)
    for call in (JOB, (*JOB, "tracking.experiment=new")):
        status, _, error = cli("run", *call)
        assert (status, f"{study}/mlflow.db is read-only" in error) == (1, True)
    assert (contents(study), sorted(study.iterdir())) == before


@pytest.mark.parametrize(
    "form",
    [
        "sqlite:///my%20study/mlflow.db",
        "sqlite:///my study/mlflow.db?timeout=30",
        "sqlite+pysqlite:///{}/my%20study/mlflow.db?timeout=30",
        "sqlite:///file:{}/my%20study/mlflow.db?uri=true&mode=rwc",
    ],
)
def test_a_sqlite_url_means_the_file_that_mlflow_opens(study, enter, tmp_path, monkeypatch, form):
    client = enter(tmp_path, form.format(quote(str(tmp_path))))
    run_id = noted(client)
    assert note_of(client, run_id).is_relative_to(study / "mlartifacts")
    assert list(tmp_path.iterdir()) == [study]
    assert ("timeout=30" in tracking_uri()) == ("timeout" in form)
    # A sweep hands the address on to its jobs.
    assert sqlite_file(tracking_uri()) == study / "mlflow.db"
    assert enter(study).get_run(run_id)


@pytest.mark.parametrize(
    "uri", ["sqlite://", "sqlite:///:memory:", "sqlite://mlflow.db", "sqlite:x"]
)
def test_a_sqlite_url_without_a_file_is_refused(monkeypatch, uri):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    with pytest.raises(afx.AfxError, match="names no file"):
        tracking_uri()


def test_an_experiment_as_the_release_made_it_follows_its_study(study, enter, tmp_path):
    elsewhere = "file:///C:/Users/B%C3%BCro/study/mlartifacts/my_afx"
    kind = {"mlflow.experimentKind": "custom_model_development"}
    enter(study).create_experiment("my afx", elsewhere, kind)
    location = enter(study).get_experiment_by_name("my afx").artifact_location
    assert location == (study / "mlartifacts/my_afx").as_uri()
