"""Running an experiment from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from afx.errors import UsageError, unknown
from afx.notes import note
from afx.plugin.registry import name_of
from afx.runs.config.compose import compose
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.nodes import CHANGES, changes_among
from afx.runs.config.source import GROUPS
from afx.runs.jobs.feature_table import FeatureTable
from afx.runs.jobs.job import run_job
from afx.runs.jobs.result import Result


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
    config[CHANGES] += changes_among([f"{kind}={_named(it)}" for kind, it in plugins.items()])
    return build_experiment(config | plugins)


def _named(plugin: Any) -> str:
    if isinstance(plugin, list | tuple):
        return f"[{','.join(map(_named, plugin))}]"
    if isinstance(plugin, Mapping):
        return str(plugin.get("plugin", _named(list(plugin))))
    return "none" if plugin is None else plugin if isinstance(plugin, str) else name_of(plugin)
