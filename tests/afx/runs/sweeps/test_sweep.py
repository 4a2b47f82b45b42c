import json
import os
import signal
import subprocess
from collections import Counter
from statistics import mean, stdev

import pytest
from mlflow import MlflowClient

from tests.servers import AFX, background, wait_until
from tests.signals import QUICK, SMALL

FAST = ("tracking.figures=false", "evaluation.folds=2")


def stored():
    """The sweeps' parent runs, and their jobs."""
    client = MlflowClient(os.environ["MLFLOW_TRACKING_URI"])
    experiment = client.get_experiment_by_name("afx")
    runs = client.search_runs([experiment.experiment_id]) if experiment else []
    parents = [run for run in runs if "afx.sweep" in run.data.tags]
    return parents, [run for run in runs if run not in parents]


def statuses():
    return Counter(job.info.status for job in stored()[1])


@pytest.mark.slow
def test_eight_parallel_jobs_on_a_new_store_share_one_extraction(cache):
    parallel = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=8", "seed=range(8)")
    subprocess.run(
        [
            *AFX,
            "run",
            "-m",
            "experiment=welch_power",
            "classifier=threshold",
            *SMALL,
            *FAST,
            *parallel,
        ],
        check=True,
    )
    [parent], jobs = stored()
    assert (parent.info.status, statuses()) == ("FINISHED", {"FINISHED": 8})
    assert {job.data.tags["mlflow.parentRunId"] for job in jobs} == {parent.info.run_id}
    assert sum(job.data.metrics["records_extracted"] for job in jobs) == 16


@pytest.mark.slow
def test_failed_jobs_lose_no_other(store, cli):
    status, output, error = cli("run", "-m", *QUICK, *FAST, "decomposer.levels=0,99,4")
    assert (status, statuses()) == (1, {"FAILED": 2, "FINISHED": 1})
    assert ("[decomposer.levels=4]" in output, "too short for a FAWT" in error) == (True, True)


def test_options_of_a_swept_plugin_can_be_set(store, cli):
    swept = ("classifier=quadratic_svm,cubic_svm", "classifier.c=2")
    assert cli("run", "-m", "experiment=cosen", *SMALL, *FAST, *swept)[0] == 0
    assert [job.data.params["classifier.c"] for job in stored()[1]] == ["2.0", "2.0"]


@pytest.mark.slow
def test_a_sweep_prints_a_line_a_job_and_ranks_its_configs_over_their_seeds(store, cli):
    _, output, _ = cli(
        "run", "-m", "experiment=cosen", *SMALL, *FAST, "features.window=4,12", "seed=0,1"
    )
    lines = output.splitlines()
    assert [line.split("]")[0] for line in lines[:5:2]] == [
        "[features.window=4 seed=0",
        "[features.window=12 seed=0",
        "",
    ]
    assert output.count("over 2 seeds") == 2
    assert "corrected for having been chosen" in output

    best, _ = json.loads(cli("compare", "--format", "json")[1])["groups"][0]["runs"]
    values = [store.get_run(run).data.metrics["balanced_accuracy"] for run in best["run_ids"]]
    assert (best["options"], best["seeds"]) == ({"features.window": "12"}, 2)
    assert (best["value"], best["seed_sd"]) == pytest.approx((mean(values), stdev(values)))


@pytest.mark.slow
def test_a_killed_sweep_resumes(store, cache, cli):
    call = ("run", "-m", *QUICK, *FAST, "seed=range(6)")
    with background(*AFX, *call) as sweep:
        wait_until(lambda: (now := statuses())["FINISHED"] >= 2 and now["RUNNING"])
        sweep.send_signal(signal.SIGKILL)
    before = statuses()
    status, output, _ = cli(*call)
    assert (status, output.count("finished before")) == (0, before["FINISHED"])
    assert statuses() == Counter(FINISHED=6, KILLED=before["RUNNING"])
    assert sum(job.data.metrics.get("records_extracted", 0) for job in stored()[1]) == 16
    assert [parent.info.status for parent in stored()[0]] == ["FINISHED"]


@pytest.mark.slow
def test_optuna_maximises_the_validation_figure(store, cli, tmp_path):
    search = ("hydra/sweeper=optuna", "hydra.sweeper.n_trials=4", "features.window=range(4,40)")
    call = ("experiment=cosen", "beats=annotated", "tracking.figures=false")
    call += ("evaluation=holdout", "evaluation.validation=0.3", "hydra.sweeper.sampler.seed=0")
    assert cli("run", "-m", *call, *search)[0] == 0
    [results] = tmp_path.glob("multirun/*/optimization_results.yaml")
    [parent], jobs = stored()
    scores = {job.data.metrics["validation.balanced_accuracy"] for job in jobs}
    assert (len(scores) > 1, f"best_value: {max(scores)}" in results.read_text()) == (True, True)
    best = store.get_run(parent.data.tags["afx.best_job"])
    assert best.data.metrics["validation.balanced_accuracy"] == max(scores)
    cli("compare", "--html", "page.html")
    assert "Progress of the search" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.slow
def test_networks_train_under_a_launcher(store, cli, launcher):
    tiny = ("experiment=cosen", "classifier=ann_lm", "classifier.epochs=1", *SMALL, *FAST)
    assert cli("run", "-m", *tiny, "seed=0,1", f"hydra/launcher={launcher}")[0] == 0
    assert statuses() == {"FINISHED": 2}


@pytest.mark.slow
def test_a_value_may_be_swept_twice(store, cli):
    small = "dataset.subjects=6", "dataset.duration_s=60", "beats=annotated", "evaluation.folds=2"
    status, out, _ = cli("run", "-m", "experiment=cosen", *small, "workers=1", "seed=1,1")
    assert (status, out.count("[seed=1]"), out.count("finished before")) == (0, 2, 1)
