"""Hydra, set up for afx, with its errors put in one line."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from afx.config.experiments import config_files, config_folders
from afx.config.loader import Loader
from afx.config.source import GROUPS, choices
from afx.errors import AfxError, UsageError, unknown
from afx.plugin import registry

CONFIG_NAME = "config"

_LAUNCH_EXTRAS = {"submitit": "cluster", "optuna": "tune"}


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
    hydra = make_hydra(config_dir)
    with explained(hydra, overrides, config_dir):
        return resolved(hydra.compose_config(CONFIG_NAME, list(overrides), RunMode.RUN))


def resolved(config: DictConfig) -> dict[str, Any]:
    try:
        return {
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


@contextmanager
def explained(hydra: Hydra, overrides: Sequence[str], config_dir: Path | None) -> Iterator[None]:
    """Turns Hydra's errors into one line, with the nearest valid name for a mistyped one."""
    _check_choices(overrides, config_dir)
    try:
        yield
    except OverrideParseException as error:
        raise UsageError(
            f"cannot read '{error.override}': write KEY=VALUE, and quote a value with special "
            "characters twice, as in \"dataset.root='my (data)'\""
        ) from None
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        for word, extra in _LAUNCH_EXTRAS.items():
            if name.startswith(word) and name not in (error.options or ()):
                raise UsageError(f"{name} needs: pip install 'afx-ecg[{extra}]'") from None
        raise unknown(group or "config", name, error.options or ()) from None
    except yaml.YAMLError as error:
        raise UsageError(f"a config is not valid YAML: {' '.join(str(error).split())}") from None
    except (HydraException, OmegaConfBaseException) as error:
        message = str(error) or str(error.__cause__)
        if found := re.match(r"Could not override '([^']+)'", message):
            raise _unknown_key(hydra, found[1], overrides) from None
        if found := re.match(r"Ambiguous value for argument '(.+)'", message):
            raise UsageError(f"'{found[1]}' is a sweep: add -m, or write a list as [a,b]") from None
        lines = message.strip().splitlines()
        raise UsageError(" ".join(lines[: 1 + lines[0].endswith(":")])) from None


def _check_choices(overrides: Sequence[str], config_dir: Path | None) -> None:
    """Hydra would take the first of two experiments with one name, and say nothing."""
    for override in overrides:
        key, _, value = override.partition("=")
        if key.lstrip("+") == "experiment":
            files = config_files("experiment", config_dir)
            for name in value.split(","):
                if len(files.get(name, ())) > 1:
                    places = " and ".join(map(str, files[name]))
                    raise AfxError(f"name clash: the experiment '{name}' is in both {places}")
                if name not in files and re.fullmatch(r"[\w/]+", name):
                    raise unknown("experiment", name, files)


def _unknown_key(hydra: Hydra, key: str, overrides: Sequence[str]) -> AfxError:
    groups = {*GROUPS, "experiment", "evaluation", "task"}
    # With the first of each swept choice, to see which options there are.
    picks = [
        override if "[" in override else override.split(",")[0]
        for override in overrides
        if re.split("[=@]", override.lstrip("+"))[0] in groups
        and not override.startswith(f"{key}=")
    ]
    keys: dict[str, Any] = {}
    with suppress(HydraException):
        config = hydra.compose_config(CONFIG_NAME, picks, RunMode.RUN)
        keys = flatten(OmegaConf.to_container(config))
    place, _, option = key.rpartition(".")
    plugin = keys.get(f"{place}.plugin")
    kind = next((GROUPS[part] for part in reversed(place.split(".")) if part in GROUPS), None)
    if plugin and kind and plugin in choices(kind):
        try:
            registry.load(kind, plugin)
        except AfxError as broken:
            return broken
        own = [name.rpartition(".")[2] for name in keys if name.rpartition(".")[0] == place]
        return unknown(f"option of {kind} '{plugin}':", option, set(own) - {"plugin"})
    if keys.get(place) == {} and place not in GROUPS:
        return UsageError(f"'{key}' is a new entry: write +{key}=...")
    near = [name for name in keys if name.startswith("hydra") == key.startswith("hydra")]
    return unknown(
        "option", key, {*(name for name in near if not name.endswith(".plugin")), *groups}
    )


def flatten(node: Any, prefix: str = "") -> dict[str, Any]:
    """Nested dicts as one, under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in node.items():
        if isinstance(value, dict) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
