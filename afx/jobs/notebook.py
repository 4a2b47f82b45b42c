"""Running an experiment from Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from afx.config.compose import compose
from afx.config.experiment import Experiment, build_experiment
from afx.config.source import GROUPS
from afx.errors import UsageError, unknown
from afx.jobs.feature_table import FeatureTable
from afx.jobs.job import run_job
from afx.jobs.result import Result
from afx.notes import note


def run(*overrides: str, config_dir: str | Path | None = None, **plugins: Any) -> Result:
    """`afx run` with these overrides, logged to MLflow in the same way.

    Plugin objects, installed or not, are passed by kind: `features=[Mine(), "cosen"]`.
    """
    return run_job(_experiment(overrides, config_dir, plugins))


def features(*overrides: str, config_dir: str | Path | None = None, **plugins: Any) -> pd.DataFrame:
    """The table that `afx features` writes. It takes what `run` takes, and makes no MLflow run."""
    table = FeatureTable.of(_experiment(overrides, config_dir, plugins))
    for message in table.notes:
        note(message)
    return pd.concat(table.blocks(), ignore_index=True)


def _experiment(
    overrides: Sequence[str], config_dir: str | Path | None, plugins: dict[str, Any]
) -> Experiment:
    for kind in plugins:
        if kind not in GROUPS:
            raise unknown("plugin kind", kind, GROUPS)
    if plugins.keys() - {"dataset"} and any(text.startswith("model=") for text in overrides):
        raise UsageError("model= scores a fitted model as it is, so only the dataset can be passed")
    config = compose(overrides, Path(config_dir) if config_dir else None)
    return build_experiment(config | plugins)
