"""`afx score`."""

import argparse

from afx.errors import UsageError
from afx.runs.config.compose import compose, text_override
from afx.runs.config.experiment import build_experiment
from afx.runs.jobs.job import run_job


def main(call: argparse.Namespace) -> int:
    if not any(override.startswith("dataset") for override in call.overrides):
        raise UsageError("name the records that the calls are of, as in dataset=mitdb")
    config = compose([text_override("calls", call.calls), *call.overrides], call.config_dir)
    print(run_job(build_experiment(config)))
    return 0
