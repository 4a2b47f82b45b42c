import csv
import io
import json
from statistics import mean, stdev

import pytest
import yaml

from afx.pipeline.description import plugin_in
from afx.runs.bench.tracks import all_tracks
from afx.runs.config.experiments import config_files

PEOPLE = {"plugin": "synthetic", "subjects": 8, "duration_s": 130}
TRACKS = {
    "apart": {"train": PEOPLE, "test": PEOPLE | {"seed": 1}, "baselines": ["zhou", "cosen"]},
    "again": {"model_from": "apart", "test": PEOPLE | {"seed": 2}, "baselines": ["zhou"]},
}


@pytest.fixture
def bench(tmp_path, store, cli, monkeypatch):
    monkeypatch.setenv("AFX_DATA", str(tmp_path / "data"))
    (tmp_path / "track").mkdir()
    for name, track in TRACKS.items():
        text = yaml.safe_dump(track | {"metric": "duration_f1"})
        (tmp_path / f"track/{name}.yaml").write_text(f"# <b>{name}</b> & more.\n{text}")
    return lambda *words: cli("bench", "--config-dir", tmp_path, "workers=1", *words)


@pytest.mark.slow
def test_a_method_is_placed_and_nothing_is_run_twice(bench, store, tmp_path):
    call = ("experiment=cosen", "features.window=4")
    status, output, error = bench(*call, "--format", "json", "--html", "bench.html")
    tracks = {track["track"]: track for track in json.loads(output)["tracks"]}
    assert (status, error.count("running")) == (0, 7)
    assert "afx fetch ltafdb" in tracks["false_alarms"]["skipped"]

    runs = tracks["apart"]["runs"]
    [own] = [run for run in runs if run["is_benched"]]
    assert {run["method"] for run in runs} == {
        "cosen features.window=4",
        "cosen",
        "zhou",
        "shipped detector",
    }
    assert [run["value"] for run in runs] == sorted((run["value"] for run in runs), reverse=True)
    assert own["value"] == store.get_run(own["run_id"]).data.metrics["duration_f1"]
    for run in runs:
        assert run["cost_s"] > 0
        assert run["difference"] in (None, pytest.approx(run["value"] - own["value"]))
    [reused] = [run for run in tracks["again"]["runs"] if run["is_benched"]]
    assert store.get_run(reused["run_id"]).data.params["model"] == f"runs:/{own['run_id']}"

    page = (tmp_path / "bench.html").read_text()
    assert (page.count("<img"), "<b>apart" in page) == (2, False)
    status, output, error = bench(*call, "--tracks", "apart", "--format", "csv")
    assert [row["run_id"] for row in csv.DictReader(io.StringIO(output))] == [
        r["run_id"] for r in runs
    ]
    assert "running" not in error
    assert (
        r"\textless{}b\textgreater{}apart"
        in bench(*call, "--tracks", "apart", "--format", "latex")[1]
    )

    _, output, error = bench("experiment=cosen", "--tracks", "apart")
    assert ("running" in error, "of 3" in output.splitlines()[-1]) == (False, True)


@pytest.mark.slow
def test_a_network_stands_by_the_mean_of_three_seeds(bench, store):
    call = ("experiment=cosen", "classifier=ann_lm", "classifier.epochs=1", "--tracks", "again")
    [track] = json.loads(bench(*call, "--format", "json")[1])["tracks"]
    [own] = [run for run in track["runs"] if run["is_benched"]]
    filed = store.search_runs([store.get_experiment_by_name("afx-bench").experiment_id])
    trained = {r.info.run_id: r for r in filed if r.data.params.get("classifier") == "ann_lm"}
    tested = [r for r in filed if r.data.params.get("model", "").removeprefix("runs:/") in trained]
    values = [run.data.metrics["duration_f1"] for run in tested]
    assert sorted(run.data.params["seed"] for run in trained.values()) == ["0", "1", "2"]
    assert (own["seeds"], len({run.data.params["model"] for run in tested})) == (3, 3)
    assert (own["value"], own["seed_sd"]) == pytest.approx((mean(values), stdev(values)))
    assert all(run["seeds"] == 1 for run in track["runs"] if run is not own)


def test_a_signal_method_skips_a_track_of_beats(data, store, cli):
    status, output, _ = cli("bench", "experiment=fawt_entropy", "--tracks", "hard_rhythms")
    assert (status, "cannot serve it: it needs a signal" in output) == (0, True)


@pytest.mark.parametrize("words", [["dataset=mitdb"], ["--tracks", "apar"], ["experiment=nothing"]])
@pytest.mark.slow
def test_a_wrong_call_is_refused_at_once(bench, words):
    status, _, error = bench(*words)
    assert (status, error.count("\n")) == (2, 1)


def test_the_built_in_tracks_name_what_exists():
    for track in all_tracks(None).values():
        assert set(track.baselines) <= set(config_files("experiment"))
        assert all(plugin_in("dataset", node) for node in filter(None, [track.train, track.test]))
