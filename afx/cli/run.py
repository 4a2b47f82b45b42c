"""`afx run`."""

import argparse
from typing import TYPE_CHECKING

import yaml

from afx.errors import UsageError
from afx.runs.config.compose import compose

if TYPE_CHECKING:
    from afx.runs.tracking.store import MlflowClient, StoredRun


def main(call: argparse.Namespace) -> int:
    if call.multirun and call.earlier:
        raise UsageError("--from makes one run, and cannot sweep")
    if call.multirun and not call.cfg:
        from afx.runs.sweeps.sweep import run_sweep

        run_sweep(call.overrides, call.config_dir, _print_ranking)
        return 0
    if not call.earlier:
        compose(call.overrides, call.config_dir)  # A mistake should show before the slow imports.

    from afx.api.running import experiment_of, run
    from afx.runs.repeating import Earlier

    if call.cfg:
        earlier = Earlier.of(call.earlier) if call.earlier else None
        experiment = experiment_of(tuple(call.overrides), {}, call.config_dir, earlier)
        print(yaml.safe_dump(experiment.config(), sort_keys=False), end="")
    else:
        print(run(*call.overrides, config_dir=call.config_dir, from_run=call.earlier))
    return 0


def _print_ranking(client: "MlflowClient", runs: list["StoredRun"]) -> None:
    from afx.reports.comparison.tables import ranking
    from afx.reports.comparison.validation import search_ranking
    from afx.runs.comparison.finished import job_of
    from afx.runs.comparison.leaderboard import leaderboards

    if searched := search_ranking(client, runs):
        print(f"\n{searched}\n")
    elif runs:
        boards = leaderboards([job_of(client, run) for run in runs], None, with_tests=False)
        print(f"\n{ranking(boards)}\n")
    count = f"{len(runs)} job{'s' * (len(runs) != 1)}"
    print(f"{count} finished; `afx compare` tests their differences", flush=True)
