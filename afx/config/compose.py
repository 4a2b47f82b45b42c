"""Hydra, set up for afx."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode

from afx.config.experiments import config_folders
from afx.config.loader import Loader
from afx.config.mistakes import explained
from afx.config.nodes import CONFIG_NAME, resolved
from afx.errors import UsageError

_TEXT_KEYS = (
    ".root",
    ".labels",
    ".lead",
    ".subject",
    "model",
    "tracking.run_name",
    "tracking.experiment",
)


def make_hydra(config_dir: Path | None = None) -> Hydra:
    version.setbase("1.3")
    search_path, before_schema = create_config_search_path(None), SearchPathQuery("schema")
    if config_dir is not None and not config_dir.is_dir():
        raise UsageError(f"--config-dir {config_dir}: no such folder")
    for folder in [*config_folders(), *([config_dir.absolute()] if config_dir else [])]:
        search_path.prepend("afx", f"file://{folder}", before_schema)
    search_path.prepend("afx", "afx://", before_schema)
    return Hydra("afx", Loader(search_path))


def compose(overrides: Sequence[str], config_dir: Path | None = None) -> dict[str, Any]:
    """One job's resolved config."""
    hydra, overrides = make_hydra(config_dir), quoted(overrides)
    with explained(hydra, overrides, config_dir):
        return resolved(hydra.compose_config(CONFIG_NAME, list(overrides), RunMode.RUN))


def quoted(overrides: Sequence[str]) -> list[str]:
    """With quotes round paths and names that Hydra's grammar would choke on, such as `Büro (1)`."""
    mended = []
    for override in overrides:
        key, _, value = override.partition("=")
        if key.endswith(_TEXT_KEYS) and not value.startswith(("'", '"')):
            try:
                OverridesParser.create().parse_overrides([override])
            except HydraException:
                override = f"{key}={QuotedString(value, Quote.single).with_quotes()}"
        mended.append(override)
    return mended
