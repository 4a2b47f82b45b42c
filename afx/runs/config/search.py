"""The configs among which `search=` chooses."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from afx.errors import UsageError, unknown
from afx.plugin.docs import option_text
from afx.plugin.options import instantiate, option_values
from afx.runs.config.nodes import changes_among
from afx.runs.config.source import GROUPS, NONE

# Each costs a fit for every inner fold of every fold, and holds a feature table.
_MOST_CANDIDATES = 200
_EXAMPLE = """'search=["features.window=8,16,32"]'"""


def search_overrides(config: Mapping[str, Any]) -> list[str]:
    given = config.get("search") or []
    return [given] if isinstance(given, str) else [str(line) for line in given]


def candidate_configs(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The config with each combination of the searched values, under those as overrides."""
    choices = dict(map(_choices, search_overrides(config)))
    combinations = list(
        itertools.islice(itertools.product(*choices.values()), _MOST_CANDIDATES + 1)
    )
    if len(combinations) > _MOST_CANDIDATES:
        raise UsageError(f"search has over {_MOST_CANDIDATES} combinations; search fewer values")
    found = {}
    for values in combinations if choices else ():
        changed, pairs = {**config, "search": []}, list(zip(choices, values, strict=True))
        for key, value in pairs:
            changed = _with(changed, key.split("."), value)
        found[" ".join(f"{key}={option_text(value)}" for key, value in pairs)] = changed
    return found


def _choices(line: str) -> tuple[str, Sequence[Any]]:
    try:
        override = OverridesParser.create().parse_override(line)
        values = list(itertools.islice(override.sweep_iterator(), _MOST_CANDIDATES + 1))
    except HydraException:
        raise UsageError(
            f"search: '{line}' lists no values to choose from; write {_EXAMPLE}"
        ) from None
    key = override.key_or_group
    if not changes_among([key]) or key.startswith(("search", "operating_point")):
        raise UsageError(f"search chooses among a method's options, and {key} is none")
    return key, [getattr(value, "text", value) for value in values]


def _with(node: Any, path: list[str], value: Any) -> Any:
    """A copy with the value at this path. A node may be a plugin object, from Python."""
    name, *deeper = path
    is_object = dataclasses.is_dataclass(node)
    held = option_values(node) if is_object else node
    if not isinstance(held, Mapping) or (
        name not in held and (deeper or "plugin" in held or "search" in held)
    ):
        raise unknown("option to search:", name, held if isinstance(held, Mapping) else ())
    if deeper:
        value = _with(held[name], deeper, value)
    elif name in GROUPS and isinstance(value, str):
        is_chosen = isinstance(held[name], Mapping) and held[name].get("plugin") == value
        value = held[name] if is_chosen else None if value == NONE else {"plugin": value}
    changed = {**held, name: value}
    return instantiate(type(node), type(node).__name__, changed) if is_object else changed
