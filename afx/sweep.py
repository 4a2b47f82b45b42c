"""A sweep: Hydra's sweeper and launcher, with each job's failure kept to itself."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

from omegaconf import DictConfig

from afx.config.compose import CONFIG_NAME, explained, make_hydra, resolved
from afx.config.experiment import build_experiment
from afx.errors import one_line


def run_sweep(overrides: Sequence[str], config_dir: Path | None) -> int:
    """Runs every job, and returns how many failed."""
    hydra = make_hydra(config_dir)
    with explained(hydra, overrides, config_dir):
        outcomes = hydra.multirun(CONFIG_NAME, _job, list(overrides))
    return sum(math.isnan(job.return_value) for batch in outcomes for job in batch)


def _job(config: DictConfig) -> float:
    from afx.job import run_job

    try:
        result = run_job(build_experiment(resolved(config)))
    except Exception as error:
        print(f"afx: error: {one_line(error)}", file=sys.stderr)
        return math.nan
    print(f"{result}\n", flush=True)
    return float(result.metrics["value"]["accuracy"])
