"""Plugin objects from Python, in the place of those that a config names."""

from collections.abc import Mapping
from typing import Any

from afx.errors import UsageError
from afx.pipeline.description import OWN_NETWORK, is_module_class
from afx.plugin.estimator import is_estimator
from afx.plugin.registry import name_of
from afx.runs.config.choices import training_options
from afx.runs.config.nodes import CHANGES, changes_among, trains


def with_objects(config: Mapping[str, Any], objects: Mapping[str, Any]) -> dict[str, Any]:
    if not trains(config) and objects.keys() - {"dataset"}:
        raise UsageError("model= scores a fitted model as it is, so only the dataset can be passed")
    changes = [*config.get(CHANGES, ()), *changes_among(as_overrides(objects))]
    joined = {**config, **objects, CHANGES: changes}
    if is_module_class(module := objects.get("classifier")):
        named = config["classifier"] or {}
        options = training_options(named["plugin"], named, changes) if "plugin" in named else {}
        joined["classifier"] = options | {"plugin": OWN_NETWORK, "target": module}
    return joined


def as_overrides(objects: Mapping[str, Any]) -> list[str]:
    """The objects written as overrides, such as `classifier=SVC`, for a run's name."""
    return [f"{kind}={_named(plugin)}" for kind, plugin in objects.items()]


def _named(plugin: Any) -> str:
    if isinstance(plugin, list | tuple):
        return f"[{','.join(map(_named, plugin))}]"
    if isinstance(plugin, Mapping):
        return str(plugin.get("plugin", _named(list(plugin))))
    if isinstance(plugin, type):
        return plugin.__name__
    if is_estimator(plugin):
        return type(plugin).__name__
    return "none" if plugin is None else plugin if isinstance(plugin, str) else name_of(plugin)
