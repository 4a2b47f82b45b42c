"""A run's stored config, with overrides on top. Hydra cannot compose what it has resolved."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from afx.errors import UsageError, unknown
from afx.runs.config.choices import SWAPPABLE
from afx.runs.config.compose import compose, quote_overrides
from afx.runs.config.fitted import NO_TRAINING
from afx.runs.config.nodes import CHANGES, changes_among, trains
from afx.runs.config.source import GROUPS

# They are of the machine that made the run, and a cluster is reached only when the user asks.
_OF_THE_MACHINE = {"workers": None, "cluster": None}
_DIGESTS = ("model_digest", "calls_digest")


def apply_overrides(
    stored: dict[str, Any], overrides: Sequence[str], config_dir: Path | None = None
) -> dict[str, Any]:
    config = _completed(copy.deepcopy(stored))
    parsed = list(map(_parsed, quote_overrides(overrides)))
    if config["test_dataset"] and {"model", "calls"} & {it.key_or_group for it in parsed}:
        # Nothing is trained, so only the data that the run was tested on remain.
        config |= {"dataset": config["test_dataset"], "test_dataset": None, "evaluation": None}
    # As in Hydra, a choice of plugin comes before its options, wherever it stands.
    for override in sorted(parsed, key=lambda it: it.key_or_group not in SWAPPABLE):
        key = override.key_or_group
        if key == "experiment":
            raise UsageError("--from takes the method from the stored run; leave out experiment=")
        if key in SWAPPABLE:
            config[key] = compose([str(override.input_line)], config_dir)[key]
        else:
            _set(config, override)
    if not trains(config):
        _require_no_method(parsed)
    return config | {CHANGES: changes_among(overrides)}


def _completed(stored: dict[str, Any]) -> dict[str, Any]:
    """Adds today's defaults for the keys that a run's release, or its kind, did not have."""
    usual: dict[str, Any] = compose([]) | dict.fromkeys(GROUPS)
    config = usual | {key: it for key, it in stored.items() if key not in _DIGESTS}
    config["tracking"] = usual["tracking"] | config["tracking"]
    config["admit"] = config["admit"] or {}
    config["operating_point"] = config["operating_point"] or usual["operating_point"]
    if config["evaluation"] == {"name": NO_TRAINING}:
        config["evaluation"] = None
    return config | _OF_THE_MACHINE


def _parsed(line: str) -> Override:
    try:
        override = OverridesParser.create().parse_override(line)
    except HydraException:
        raise UsageError(f"'{line}' is no override; write KEY=VALUE") from None
    if override.is_sweep_override():
        raise UsageError(f"{line}: --from makes one run, and cannot sweep")
    return override


def _set(config: dict[str, Any], override: Override) -> None:
    """Applies one override. A plugin may have gained options, so it checks them itself."""
    *path, last = override.key_or_group.split(".")
    node = config
    for name in path:
        if override.input_line and override.input_line.startswith("+"):
            node.setdefault(name, {})
        if not isinstance(node.get(name), dict):
            raise unknown("group of options", name, [k for k in node if isinstance(node[k], dict)])
        node = node[name]
    if not path and last not in config:
        raise unknown("option", last, config)
    if override.is_delete():
        node.pop(last, None)
    else:
        node[last] = override.value()


def _require_no_method(overrides: list[Override]) -> None:
    for override in overrides:
        if override.key_or_group.split(".")[0] in GROUPS.keys() - {"dataset"}:
            raise UsageError(f"the run trains nothing, so {override.key_or_group} cannot be set")
