"""`afx run`."""

import argparse

import yaml

from afx.config.compose import compose


def main(call: argparse.Namespace) -> int:
    if call.multirun and not call.cfg:
        from afx.jobs.sweep import run_sweep

        run_sweep(call.overrides, call.config_dir)
        return 0
    config = compose(call.overrides, call.config_dir)

    from afx.config.experiment import build_experiment

    experiment = build_experiment(config)
    if call.cfg:
        print(yaml.safe_dump(experiment.config(), sort_keys=False), end="")
        return 0

    from afx.jobs.job import run_job

    print(run_job(experiment))
    return 0
