from functools import partialmethod

import pytest

from afx.io.store.client import MlflowClient, experiment_id, latest_runs_page
from afx.runs.lookup import find_run
from afx.runs.sweeps import sweep_job
from tests.signals import QUICK


@pytest.fixture
def crowded(store, monkeypatch):
    """The experiment `afx`, behind a page of newer ones. Pages of 1,000 would take seconds."""
    short_pages = partialmethod(MlflowClient.search_experiments, max_results=2)
    monkeypatch.setattr(MlflowClient, "search_experiments", short_pages)
    own, *_ = (experiment_id(store, name) for name in ("afx", "b", "c", "d"))
    assert "afx" not in [found.name for found in store.search_experiments()]
    return own


def test_a_run_is_found_past_the_first_page(crowded, store, run, cli):
    run_id = run(*QUICK).run_id
    assert run_id in cli("compare", "--format", "json")[1]
    assert find_run(run_id[:8]).id == run_id
    assert f"/experiments/{crowded}/runs" in latest_runs_page(store)


def test_a_sweep_counts_its_failures_past_the_first_page(crowded, cli):
    status, _, error = cli("run", "-m", "dataset=mitdb", "dataset.root=nowhere,neither")
    assert (status, "2 of the sweep's jobs failed" in error) == (1, True)


def test_a_job_that_fails_before_it_has_a_run_fails_the_sweep(store, cli):
    store.delete_experiment(experiment_id(store, "gone"))
    status, _, error = cli(
        "run", "-m", *QUICK, "tracking.figures=false", "workers=1", "tracking.experiment=afx,gone"
    )
    assert (status, "1 of the sweep's jobs failed" in error) == (1, True)


def test_a_sweep_fails_if_no_job_can_reach_the_store(store, cli, monkeypatch):
    def out_of_reach(*arguments):
        raise OSError("the disk is not mounted")

    monkeypatch.setattr(sweep_job, "start_run", out_of_reach)
    assert cli("run", "-m", *QUICK, "decomposer.p=-1,-2")[0] == 1
