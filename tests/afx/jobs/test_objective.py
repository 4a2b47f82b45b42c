import pytest

import afx
from afx.config.compose import compose
from afx.config.experiment import build_experiment
from afx.jobs.objective import objective_of
from tests.signals import QUICK


def objective(store, result, call):
    return objective_of(build_experiment(compose(call)), store.get_run(result.run_id).data.metrics)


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
