import pytest

import afx
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.sweeps.ranking import objective_of
from tests.signals import QUICK


def objective(store, result, call):
    return objective_of(build_experiment(compose(call)), store.get_run(result.run_id).data.metrics)


@pytest.mark.slow
def test_a_holdout_by_segment_is_tuned_on_other_subjects(run, store):
    call = (*QUICK, "dataset.subjects=40", "evaluation=holdout", "evaluation.validation=0.3")
    honest = run(*call).metrics_validation["value"]["balanced_accuracy"]
    leaking = run(*call, "evaluation.by=segment")
    assert leaking.metrics_validation["value"]["balanced_accuracy"] > honest
    assert objective(store, leaking, (*call, "evaluation.by=segment")) == honest


def test_a_validation_part_without_af_is_nothing_to_tune_on(run, store):
    only = ",".join(f"sim0-{number:03d}" for number in (0, 1, 4, 8, 9, 12, 16, 20, 24, 28))
    call = ("experiment=zhou", f"dataset.only=[{only}]", "dataset.duration_s=60")
    call += ("evaluation=holdout", "evaluation.test=0.4")
    result = run(*call)
    assert "validation part lacks AF" in str(result)
    with pytest.raises(afx.AfxError, match="balanced_accuracy is undefined"):
        objective(store, result, call)


@pytest.mark.slow
def test_a_search_minimises_an_error_named_in_yaml_and_shows_one_test_figure(store, cli, tmp_path):
    pytest.importorskip("optuna")
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/mine.yaml").write_text(
        "# @package _global_\ndefaults: [cosen]\nobjective: burden_error\n"
    )
    call = (
        "experiment=mine",
        "--config-dir",
        tmp_path,
        "beats=annotated",
        "tracking.figures=false",
    )
    call += ("evaluation=holdout", "evaluation.validation=0.3", "evaluation.test=0.3")
    search = ("hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "hydra.sweeper.sampler.seed=0")
    status, output, _ = cli("run", "-m", *call, *search, "features.window=range(4,40)")
    jobs = [found.data.metrics for found in store.search_runs(["1"]) if found.data.params]
    best = min(jobs, key=lambda metrics: metrics["validation.burden_error"])
    [results] = tmp_path.glob("multirun/*/optimization_results.yaml")
    assert len({metrics["validation.burden_error"] for metrics in jobs}) > 1
    assert f"best_value: {best['validation.burden_error']}" in results.read_text()
    assert (status, output.count("] validation burden_error"), output.count("test ")) == (0, 3, 1)
    assert f"winner's test burden_error: {best['burden_error']:.3f}" in output
