"""Hydra's errors in one line, with the nearest valid name for a mistyped one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from afx.errors import AfxError, UsageError, unknown
from afx.plugin import registry
from afx.runs.config.choices import SWAPPABLE
from afx.runs.config.experiments import config_files
from afx.runs.config.hydra_internals import Hydra
from afx.runs.config.nodes import CONFIG_NAME, flatten
from afx.runs.config.source import GROUPS, choices

_LAUNCH_EXTRAS = {"submitit": "cluster", "optuna": "tune"}
_CHOSEN_BY_NAME = ("experiment", *SWAPPABLE)


@contextmanager
def explain_hydra_errors(
    hydra: Hydra, overrides: Sequence[str], config_dir: Path | None
) -> Iterator[None]:
    _check_choices(overrides, config_dir)
    _require_names(overrides)
    try:
        yield
    except OverrideParseException as error:
        raise UsageError(
            f"cannot read '{error.override}': write KEY=VALUE, and quote a value with special "
            "characters twice, as in \"key='a (b)'\""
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


def _require_names(overrides: Sequence[str]) -> None:
    """Refuses a number or a constant as the name of a config, on which Hydra would crash."""
    for override in overrides:
        key, _, value = override.lstrip("+").partition("=")
        if key not in _CHOSEN_BY_NAME:
            continue
        for word in re.split(r"[][(), ]", value):
            if re.fullmatch(r"[\w.+-]+", word, re.ASCII):
                read = OverridesParser.create().parse_override(f"{key}={word}").value()
                if not isinstance(read, str):
                    raise UsageError(f"'{override}' needs a name; `afx list` shows them")


def _check_choices(overrides: Sequence[str], config_dir: Path | None) -> None:
    """Refuses an unknown experiment, or two of one name, of which Hydra would take the first."""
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
    # With the first of each swept choice, to see which options there are.
    picks = [
        override if "[" in override else override.split(",")[0]
        for override in overrides
        if re.split("[=@]", override.lstrip("+"))[0] in _CHOSEN_BY_NAME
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
    options = [name for name in near if not name.endswith(".plugin")]
    return unknown("option", key, {*options, *_CHOSEN_BY_NAME})
