"""Running an experiment from Python."""

from pathlib import Path
from typing import Any

from afx.config.compose import compose
from afx.config.experiment import build_experiment
from afx.config.source import GROUPS
from afx.errors import UsageError, unknown
from afx.jobs.job import run_job
from afx.jobs.result import Result


def run(*overrides: str, config_dir: str | Path | None = None, **plugins: Any) -> Result:
    """`afx run` with these overrides, logged to MLflow in the same way.

    Plugin objects, installed or not, are passed by kind: `features=[Mine(), "cosen"]`.
    """
    for kind in plugins:
        if kind not in GROUPS:
            raise unknown("plugin kind", kind, GROUPS)
    if plugins.keys() - {"dataset"} and any(text.startswith("model=") for text in overrides):
        raise UsageError("model= scores a fitted model as it is, so only the dataset can be passed")
    config = compose(overrides, Path(config_dir) if config_dir else None)
    return run_job(build_experiment(config | plugins))
