"""Plugins as Hydra config groups, made when a run names them."""

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigLoadError, ConfigResult, ConfigSource
from omegaconf import OmegaConf

from afx.errors import AfxError
from afx.plugin import options, registry

GROUPS = {kind: kind for kind in registry.KINDS if kind != "reader"} | {"test_dataset": "dataset"}
"""The plugin kind behind each config group. A reader is chosen by the file, not by a config."""

NONE = "none"
_OPTIONAL = {"test_dataset", "augmenter", "preprocessor", "decomposer", "features"}
_OPTIONAL |= {"selector", "resampler"}


def choices(group: str) -> list[str]:
    return [*registry.available(GROUPS[group]), *([NONE] if group in _OPTIONAL else [])]


class PluginSource(ConfigSource):
    """A source of Hydra configs that makes one from a plugin's options when it is named.

    Hydra's ConfigStore would need every plugin imported up front.
    """

    @staticmethod
    def scheme() -> str:
        return "afx"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in GROUPS

    def is_config(self, config_path: str) -> bool:
        group, _, name = config_path.removesuffix(".yaml").partition("/")
        return group in GROUPS and name in choices(group)

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if not config_path and results_filter != ObjectType.CONFIG:
            return sorted(GROUPS)
        if config_path in GROUPS and results_filter != ObjectType.GROUP:
            return sorted(choices(config_path))
        return []

    def load_config(self, config_path: str) -> ConfigResult:
        if not self.is_config(config_path):
            raise ConfigLoadError(f"no such plugin: {config_path}")
        group, _, name = config_path.removesuffix(".yaml").partition("/")
        node = {}
        if name != NONE:
            try:
                node = {"plugin": name, **options.defaults(registry.load(GROUPS[group], name))}
            except AfxError:
                # The job reports it, so that the other jobs of a sweep still run.
                node = {"plugin": name}
        config = OmegaConf.create(node)
        return ConfigResult(self.provider, self.full_path(), config, header={"package": None})
