"""Hydra, set up for afx."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode

from afx.errors import UsageError
from afx.runs.config.errors import explain_hydra_errors
from afx.runs.config.experiments import config_folders
from afx.runs.config.hydra_internals import Hydra, new_hydra
from afx.runs.config.nodes import CONFIG_NAME, resolve_config
from afx.runs.config.source import GROUPS, NONE

_TEXT_KEYS = (
    ".root",
    ".labels",
    ".lead",
    ".subject",
    "model",
    "calls",
    ".by",
    ".weights",
    "tracking.run_name",
    "tracking.experiment",
)


def make_hydra(config_dir: Path | None = None) -> Hydra:
    if config_dir is not None and not config_dir.is_dir():
        raise UsageError(f"--config-dir {config_dir}: no such folder")
    return new_hydra([*config_folders(), *([config_dir.absolute()] if config_dir else [])])


def compose(overrides: Sequence[str], config_dir: Path | None = None) -> dict[str, Any]:
    """One job's resolved config."""
    hydra, overrides = make_hydra(config_dir), quote_overrides(overrides)
    with explain_hydra_errors(hydra, overrides, config_dir):
        return resolve_config(
            hydra.compose_config(CONFIG_NAME, list(overrides), RunMode.RUN), overrides
        )


def text_override(key: str, text: str) -> str:
    return f"{key}={QuotedString(text, Quote.single).with_quotes()}"


def quote_overrides(overrides: Sequence[str]) -> list[str]:
    """Respells the values that Hydra's grammar would choke on, such as the path `Büro (1)`."""
    mended = []
    for override in overrides:
        key, _, value = override.partition("=")
        if key in ("model", "classifier.weights") and re.fullmatch("[0-9a-f]+", value):
            override = text_override(key, value)  # Hydra would read 12e45678 as a number.
        elif key in GROUPS:
            # Rankings show an unused step as None, and those who know Hydra write null.
            override = re.sub(r"(?<=[=,])(None|null)(?=,|$)", NONE, override)
        elif key.endswith(_TEXT_KEYS) and not value.startswith(("'", '"')):
            try:
                OverridesParser.create().parse_overrides([override])
            except HydraException:
                override = text_override(key, value)
        # An experiment may have set this argument already, and Hydra would refuse to add it.
        mended.append("+" * key.startswith("+classifier.trainer.") + override)
    return mended
