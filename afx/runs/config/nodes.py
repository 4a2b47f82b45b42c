"""A composed config as plain data."""

import re
from collections.abc import Mapping, Sequence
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


# Where a job runs and how it is filed. Every other key may change its result.
_BESIDE_THE_RESULT = ("workers", "cluster", "tracking")


def bears_on_result(key: str) -> bool:
    return group_of(key) not in _BESIDE_THE_RESULT


def trains(config: Mapping[Any, Any]) -> bool:
    """Whether a config trains a method, rather than scoring a fitted model or given calls."""
    return config.get("model") is None and config.get("calls") is None


def group_of(override: str) -> str:
    """The top-level key that an override sets, such as `features` for `+features.window=8`."""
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
    """Flattens nested dicts into one, under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in node.items():
        if isinstance(value, dict) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def params_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """A config as a run's params, which read as overrides do: `decomposer` is `fawt`."""
    params = {key.removesuffix(".plugin"): value for key, value in flatten(config).items()}
    for group in ("task", "evaluation"):
        params[group] = params.pop(f"{group}.name", None)
    # Params have no order, and that of a chain of decomposers matters.
    for key, name in list(params.items()):
        if f".{key}".endswith(f".decomposer.{name}"):
            chain = key.removesuffix(f".{name}")
            params[chain] = f"{params[chain][:-1]},{name}]" if chain in params else f"[{name}]"
    return params
