"""Hydra's loader, with three rules added for plugins.

1. Several plugins of a kind, as in `features=[a,b]`, nest under their names; one stays flat.
2. An experiment's options for a plugin lapse when another plugin is chosen in its place.
3. With `model=`, what the fitted model decides is left blank for it.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import IConfigRepository
from hydra.core.default_element import GroupDefault, ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from afx.config.source import GROUPS, NONE, PluginSource
from afx.errors import UsageError

_SWAPPABLE = (*GROUPS, "evaluation", "task")
_BESIDE_A_MODEL = (
    *("model", "dataset", "task", "beats", "admit", "tracking"),
    *("seed", "workers", "cluster", "objective", "hydra"),
)

Choices = dict[str, list[str]]
"""The names chosen at each place in the config."""


class Loader(ConfigLoaderImpl):
    def __init__(self, config_search_path: Any) -> None:
        Plugins.instance().register(PluginSource)
        super().__init__(config_search_path)
        self._validated: dict[tuple[str, ...], DictConfig] = {}

    def load_sweep_config(
        self, master_config: DictConfig, sweep_overrides: list[str]
    ) -> DictConfig:
        """Hydra composes each job to validate it, and again to launch it. Once is enough."""
        key = tuple(sweep_overrides)
        earlier = self._validated.pop(key, None)
        # A config that has been launched has its job's number, and cannot serve another.
        if earlier is not None and OmegaConf.is_missing(earlier.hydra.job, "num"):
            return earlier
        config = super().load_sweep_config(master_config, sweep_overrides)
        if "BasicLauncher" in config.hydra.launcher._target_:
            # Other launchers would send all of these to each job's process.
            self._validated[key] = config
        return config

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        *more: Any,
        **named: Any,
    ) -> DictConfig:
        """A sweep's own config takes the first of each swept choice, so that its options exist."""
        parsed = OverridesParser.create().parse_overrides(overrides)
        if run_mode != RunMode.MULTIRUN:
            config = super().load_configuration(config_name, overrides, run_mode, *more, **named)
            if config.model is not None:
                _leave_to_model(config, [override.key_or_group for override in parsed])
            return config
        firsts = [
            f"{'+' * o.is_add()}{o.get_key_element()}={next(iter(o.sweep_string_iterator()))}"
            if o.is_choice_sweep() and not o.is_hydra_override() and not isinstance(o.value(), Glob)
            else line
            for o, line in zip(parsed, overrides, strict=True)
        ]
        config = super().load_configuration(config_name, firsts, run_mode, *more, **named)
        config.hydra.overrides.task = [o.input_line for o in parsed if not o.is_hydra_override()]
        return config

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        self._chosen: Choices = {}
        self._declared: Choices = {}
        for default in defaults:
            group, _, name = (default.config_path or "").partition("/")
            if group in _SWAPPABLE:
                self._chosen.setdefault(default.package or group, []).append(name)
        return super()._compose_config_from_defaults_list(defaults, repo)

    def _load_single_config(self, default: ResultDefault, repo: IConfigRepository) -> ConfigResult:
        loaded = super()._load_single_config(default, repo)
        group, _, name = (default.config_path or "").partition("/")
        place = default.package or group
        if group in GROUPS and len(self._chosen[place]) > 1:
            return replace(
                loaded, config=_at(f"{place}.{name}", OmegaConf.select(loaded.config, place))
            )
        if group == "experiment":
            self._declared |= _declared(loaded.defaults_list or [])
            followed = _follow_choices(loaded.config, self._declared, self._chosen)
            return replace(loaded, config=OmegaConf.merge(followed, {"experiment": name}))
        return loaded


def _leave_to_model(config: DictConfig, overridden: list[str]) -> None:
    for key in overridden:
        if re.split("[./]", key)[0] not in _BESIDE_A_MODEL:
            raise UsageError(f"model= scores a fitted model as it is, so {key} cannot be set")
        if key.startswith("task.") and "task" not in overridden:
            raise UsageError(f"with model=, choose the task that {key} belongs to: task=NAME")
    with open_dict(config):
        config.task = config.task if "task" in overridden else None
        config.beats = config.beats if "beats" in overridden else None
        config.admit = {k: v for k, v in config.admit.items() if f"admit.{k}" in overridden}


def _at(place: str, node: Any) -> DictConfig:
    config = OmegaConf.create()
    OmegaConf.update(config, place, node)
    return config


def _declared(defaults_list: Iterable[Any]) -> Choices:
    declared = {}
    for default in defaults_list:
        if isinstance(default, GroupDefault) and default.group:
            group = default.group.lstrip("/")
            names = default.value if isinstance(default.value, list) else [default.value or NONE]
            if group in _SWAPPABLE:
                declared[default.package or group] = list(names)
    return declared


def _follow_choices(experiment: Any, declared: Choices, chosen: Choices) -> Any:
    """The experiment with each plugin's options moved to where that plugin now is, if anywhere."""
    experiment = experiment.copy()
    for place, names in declared.items():
        now, options = chosen.get(place, []), OmegaConf.select(experiment, place)
        if now == names or options is None:
            continue
        by_name = options if len(names) > 1 else {names[0]: options}
        kept = {name: by_name[name] for name in now if name in by_name}
        moved = kept if len(now) > 1 else next(iter(kept.values()), {})
        OmegaConf.update(experiment, place, moved, merge=False)
    return experiment
