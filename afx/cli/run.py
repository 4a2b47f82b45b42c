"""`afx run`."""

import argparse

import yaml

from afx.errors import UsageError
from afx.runs.config.compose import compose


def main(call: argparse.Namespace) -> int:
    if call.multirun and call.earlier:
        raise UsageError("--from makes one run, and cannot sweep")
    if call.multirun and not call.cfg:
        from afx.reports.comparison.sweep import print_ranking
        from afx.reports.run.files import write_run_report
        from afx.runs.sweeps.sweep import run_sweep

        run_sweep([(call.overrides, {})], call.config_dir, write_run_report, print_ranking)
        return 0
    if not call.earlier:
        compose(call.overrides, call.config_dir)  # A mistake should show before the slow imports.
    from afx.api.running import experiment_of, run
    from afx.runs.repeating import find_earlier

    if call.cfg:
        earlier = find_earlier(call.earlier) if call.earlier else None
        experiment = experiment_of(tuple(call.overrides), {}, call.config_dir, earlier)
        print(yaml.safe_dump(experiment.config(), sort_keys=False), end="")
    else:
        print(run(*call.overrides, config_dir=call.config_dir, from_run=call.earlier))
    return 0
