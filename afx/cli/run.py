"""`afx run`."""

import argparse

import yaml

from afx.errors import UsageError
from afx.io.text_tables import terminal_width
from afx.runs.config.compose import compose

_NEXT_STEPS = """
For a result on real patients, download that challenge's ECGs and run again:
    afx fetch cinc2017
    afx run dataset=cinc2017"""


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
    from afx.reports.run.summary import summary
    from afx.runs.repeating import find_earlier

    if call.cfg:
        earlier = find_earlier(call.earlier) if call.earlier else None
        experiment = experiment_of(tuple(call.overrides), {}, call.config_dir, earlier)
        print(yaml.safe_dump(experiment.config(), sort_keys=False), end="")
        return 0
    result = run(*call.overrides, config_dir=call.config_dir, from_run=call.earlier)
    print(summary(result, terminal_width()))
    if not (call.overrides or call.earlier):
        print(_NEXT_STEPS)
    return 0
