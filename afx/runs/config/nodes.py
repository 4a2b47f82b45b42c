"""A composed config as plain data."""

import re
from collections.abc import Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from afx.errors import UsageError

CONFIG_NAME = "config"
CHANGES = "changes"
"""The key of the overrides that make a method depart from its experiment, and so rename it."""

# These say what a method is tried on, and how the job is run.
_BESIDE_THE_METHOD = (
    *("experiment", "model", "calls", "dataset", "test_dataset", "task", "evaluation", "inner"),
    *("tracking", "seed", "workers", "cluster", "objective", "hydra"),
)


def group_of(override: str) -> str:
    return re.split(r"[.=@/]", override.lstrip("+~"))[0]


def changes_among(overrides: Sequence[str]) -> list[str]:
    return [it.lstrip("+") for it in overrides if group_of(it) not in _BESIDE_THE_METHOD]


def resolve_config(config: DictConfig, overrides: Sequence[str]) -> dict[str, Any]:
    try:
        return {CHANGES: changes_among(overrides)} | {
            str(key): OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
            if OmegaConf.is_config(value := config[key])
            else value
            for key in config
            if key != "hydra"
        }
    except MissingMandatoryValue as error:
        raise UsageError(f"{error.full_key} needs a value: add {error.full_key}=...") from None
    except OmegaConfBaseException as error:
        raise UsageError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


def flatten(node: Any, prefix: str = "") -> dict[str, Any]:
    """Nested dicts as one, under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in node.items():
        if isinstance(value, dict) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
