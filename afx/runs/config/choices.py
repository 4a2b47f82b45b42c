"""How an experiment's options follow the plugins that a user chooses, or a fitted model."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from hydra.core.default_element import GroupDefault
from omegaconf import DictConfig, OmegaConf, open_dict

from afx.errors import UsageError
from afx.pipeline.description import OWN_NETWORK
from afx.plugin.options import option_fields
from afx.plugin.registry import load
from afx.runs.config.source import GROUPS, NONE

SWAPPABLE = (*GROUPS, "evaluation", "task")
_OF_ONE_NETWORK = {"image_height", "weights", "partial_weights", "freeze", "trainer"}
_ALWAYS_FREE = ("dataset", "task", "admit", "tracking", "seed", "workers", "cluster", "hydra")
_BESIDE_CALLS = (*_ALWAYS_FREE, "calls")
_BESIDE_A_MODEL = (
    *_ALWAYS_FREE,
    *("model", "join_leads", "beats", "objective", "operating_point", "evaluation"),
)

Choices = dict[str, list[str]]
"""The names chosen at each place in the config."""


def leave_to_model(config: DictConfig, overridden: list[str]) -> None:
    """Blanks what a fitted model, or the program behind given calls, has decided already."""
    what = (
        "model= scores a fitted model as it is" if config.calls is None else "the calls are given"
    )
    groups = {key: re.split("[./]", key)[0] for key in overridden}
    for key, group in groups.items():
        if group not in (_BESIDE_A_MODEL if config.calls is None else _BESIDE_CALLS):
            raise UsageError(f"{what}, so {key} cannot be set")
        if group == "evaluation" and "operating_point" not in groups.values():
            raise UsageError(f"{what}, so {key} cannot be set without an operating_point")
        if key.startswith("task.") and "task" not in overridden:
            raise UsageError(f"{what}; choose the task that {key} belongs to: task=NAME")
    with open_dict(config):
        config.evaluation = config.evaluation if "evaluation" in groups.values() else None
        config.task = config.task if "task" in overridden else None
        config.beats = config.beats if "beats" in overridden else None
        config.admit = {k: v for k, v in config.admit.items() if f"admit.{k}" in overridden}


def placed_at(place: str, node: Any) -> DictConfig:
    config = OmegaConf.create()
    OmegaConf.update(config, place, node)
    return config


def declared_in(defaults_list: Iterable[Any]) -> Choices:
    declared = {}
    for default in defaults_list:
        if isinstance(default, GroupDefault) and default.group:
            group = default.group.lstrip("/")
            names = default.value if isinstance(default.value, list) else [default.value or NONE]
            if group in SWAPPABLE:
                declared[default.package or group] = list(names)
    return declared


def training_options(classifier: str, options: Any, typed: Sequence[str] = ()) -> dict[str, Any]:
    """Picks the options of an experiment's classifier by which the user's module is trained too.

    They are those that both inherit from a common base, so trees pass on none. Those that
    belong to one network pass only if they are among the `typed` overrides.
    """
    own, before = (load("classifier", name) for name in (OWN_NETWORK, classifier))
    shared = {field.name for field in option_fields(own) if field in option_fields(before)}
    keys = {".".join(re.split("[.=]", override)[:2]) for override in typed}
    shared -= {name for name in _OF_ONE_NETWORK if f"classifier.{name}" not in keys}
    kept = {name: value for name, value in options.items() if name in shared}
    if "trainer" in kept:  # Hydra has merged the typed arguments with the experiment's.
        text = " ".join(it for it in typed if it.startswith("classifier.trainer"))
        kept["trainer"] = {name: it for name, it in kept["trainer"].items() if name in text}
    return kept


def follow_choices(experiment: Any, declared: Choices, chosen: Choices) -> Any:
    """The experiment with each plugin's options moved to where that plugin now is, if anywhere."""
    experiment = experiment.copy()
    for place, names in declared.items():
        now, options = chosen.get(place, []), OmegaConf.select(experiment, place)
        if now == names or options is None:
            continue
        by_name = options if len(names) > 1 else {names[0]: options}
        kept = {name: by_name[name] for name in now if name in by_name}
        if place == "classifier" and now == [OWN_NETWORK]:
            kept = {OWN_NETWORK: training_options(names[0], OmegaConf.to_container(options))}
        moved = kept if len(now) > 1 else next(iter(kept.values()), {})
        OmegaConf.update(experiment, place, moved, merge=False)
    return experiment
