"""All of afx that leans on Hydra's private parts, which is why Hydra is held below 1.4."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import IConfigRepository
from hydra._internal.hydra import Hydra as Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.default_element import ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.plugins.config_source import ConfigResult
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from afx.errors import UsageError
from afx.runs.config.choices import (
    SWAPPABLE,
    Choices,
    declared_in,
    follow_choices,
    leave_to_model,
    placed_at,
)
from afx.runs.config.nodes import CONFIG_NAME, trains
from afx.runs.config.source import GROUPS, PluginSource


def new_hydra(folders: Sequence[Path]) -> Hydra:
    """Hydra with plugins as config groups, and the configs in these folders."""
    version.setbase("1.3")
    search_path, before_schema = create_config_search_path(None), SearchPathQuery("schema")
    for folder in folders:
        search_path.prepend("afx", f"file://{folder}", before_schema)
    search_path.prepend("afx", "afx://", before_schema)
    return Hydra("afx", _Loader(search_path))


def sweep(
    hydra: Hydra,
    config: DictConfig,
    task: Callable[[DictConfig], Any],
    wrap_launcher: Callable[[Any], Any],
) -> None:
    """Runs a sweep as `Hydra.multirun` does, but with the sweeper's launcher wrapped."""
    callbacks = Callbacks(config)
    callbacks.on_multirun_start(config=config, config_name=CONFIG_NAME)
    sweeper: Any = Plugins.instance().instantiate_sweeper(
        config=config,
        hydra_context=HydraContext(config_loader=hydra.config_loader, callbacks=callbacks),
        task_function=task,
    )
    # The sweepers of Optuna, Ax and Nevergrad each hand their work to an inner one.
    working = getattr(sweeper, "sweeper", sweeper)
    working.launcher = wrap_launcher(working.launcher)
    sweeper.sweep(arguments=OmegaConf.to_container(config.hydra.overrides.task, resolve=False))
    callbacks.on_multirun_end(config=config, config_name=CONFIG_NAME)


def submit_jobs(launcher: Any, jobs: Sequence[Sequence[str]], first: int) -> list[Any]:
    """submitit's handles on these jobs. The launcher's own `launch` gives only their results."""
    import submitit
    from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf

    cluster, general = launcher._EXECUTOR, {field.name for field in fields(BaseQueueConf)}
    options = {
        name if name in general else f"{cluster}_{name}": value
        for name, value in launcher.params.items()
    }
    requeues = {name: options.pop(name) for name in {f"{cluster}_max_num_timeout"} & set(options)}
    executor = submitit.AutoExecutor(options.pop("submitit_folder"), cluster, **requeues)
    executor.update_parameters(**options)
    calls = [
        (list(overrides), "hydra.sweep.dir", number, str(number), Singleton.get_state())
        for number, overrides in enumerate(jobs, first)
    ]
    return executor.map_array(launcher, *zip(*calls, strict=True))


class _Loader(ConfigLoaderImpl):
    """Hydra's loader, with three rules added for plugins.

    1. Several plugins of a kind, as in `features=[a,b]`, nest under their names; one stays flat.
    2. An experiment's options for a plugin lapse when another plugin is chosen in its place.
    3. With `model=`, what the fitted model decides is left blank for it.
    """

    def __init__(self, config_search_path: Any) -> None:
        Plugins.instance().register(PluginSource)
        super().__init__(config_search_path)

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
            if not trains(config):
                leave_to_model(config, [override.key_or_group for override in parsed])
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
            if group in SWAPPABLE:
                self._chosen.setdefault(default.package or group, []).append(name)
        for place, names in self._chosen.items():
            if place.endswith("decomposer") and len(set(names)) < len(names):
                raise UsageError(f"{place}: a chain cannot name the same decomposer twice")
        return super()._compose_config_from_defaults_list(defaults, repo)

    def _load_single_config(self, default: ResultDefault, repo: IConfigRepository) -> ConfigResult:
        loaded = super()._load_single_config(default, repo)
        group, _, name = (default.config_path or "").partition("/")
        place = default.package or group
        if group in GROUPS and len(self._chosen[place]) > 1:
            return replace(
                loaded, config=placed_at(f"{place}.{name}", OmegaConf.select(loaded.config, place))
            )
        if group == "experiment":
            self._declared |= declared_in(loaded.defaults_list or [])
            followed = follow_choices(loaded.config, self._declared, self._chosen)
            return replace(loaded, config=OmegaConf.merge(followed, {"experiment": name}))
        return loaded
