"""`afx run`."""

import argparse
from typing import TYPE_CHECKING

import yaml

from afx.runs.config.compose import compose

if TYPE_CHECKING:
    from afx.runs.tracking.store import MlflowClient, StoredRun


def main(call: argparse.Namespace) -> int:
    if call.multirun and not call.cfg:
        from afx.runs.sweeps.sweep import run_sweep

        run_sweep(call.overrides, call.config_dir, _print_ranking)
        return 0
    config = compose(call.overrides, call.config_dir)

    from afx.runs.config.experiment import build_experiment

    experiment = build_experiment(config)
    if call.cfg:
        print(yaml.safe_dump(experiment.config(), sort_keys=False), end="")
        return 0

    from afx.runs.jobs.job import run_job

    print(run_job(experiment))
    return 0


def _print_ranking(client: "MlflowClient", runs: list["StoredRun"]) -> None:
    from afx.reports.comparison.search import search_ranking
    from afx.reports.comparison.tables import ranking
    from afx.runs.comparison.finished import job_of
    from afx.runs.comparison.leaderboard import leaderboards

    if searched := search_ranking(client, runs):
        print(f"\n{searched}\n")
    elif runs:
        boards = leaderboards([job_of(client, run) for run in runs], None, with_tests=False)
        print(f"\n{ranking(boards)}\n")
    count = f"{len(runs)} job{'s' * (len(runs) != 1)}"
    print(f"{count} finished; `afx compare` tests their differences", flush=True)
