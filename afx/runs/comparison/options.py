"""The options in which runs differ."""

import ast
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from afx.plugin.registry import KINDS
from afx.runs.config.nodes import group_of
from afx.runs.stored import StoredRun

# These only choose or identify the data, which runs that are compared share.
_SELECTING = ("root", "limit", "only", "exclude", "labels")
# These say what a method is tried on, so they mean the same in every experiment.
_OF_THE_STUDY = ("dataset", "test_dataset", "task", "evaluation")
_PLAIN_WORDS = {"none": None, "null": None, "true": True, "false": False}

_Scope = tuple[str, ...]
"""The runs among which an option is compared: all, one experiment's, or those with one plugin."""


def typed(text: str) -> Any:
    """The value that a param stands for, such as 8 for `8`. A list stays text."""
    if text.lower() in _PLAIN_WORDS:
        return _PLAIN_WORDS[text.lower()]
    with suppress(ValueError, SyntaxError, RecursionError, MemoryError):
        if isinstance(value := ast.literal_eval(text), int | float):
            return value
    return text


def options_of(job: StoredRun) -> dict[str, str]:
    """A run's params, in which several plugins of one kind are one option: `features=[a,b]`."""
    options = {key: value for key, value in job.params.items() if value != "{}"}
    lists = defaultdict(list)
    for key, value in sorted(options.items()):
        parent, _, name = key.rpartition(".")
        if name == value and parent not in options and parent.rpartition(".")[2] in KINDS:
            lists[parent].append(options.pop(key))
    return options | {kind: f"[{','.join(names)}]" for kind, names in lists.items()}


def varying_options(jobs: Sequence[StoredRun]) -> dict[StoredRun, dict[str, str]]:
    """Finds the options of each run that others set differently.

    An experiment stands for its choices, and a plugin for its options. So an option of a method
    is compared only within an experiment, and among the runs that chose the plugin it belongs to.
    """
    scoped = {job: _scoped_options(job) for job in jobs}
    values: dict[tuple[_Scope, str], set[str]] = defaultdict(set)
    # Counted by format version, since a release may lack an option without being any different.
    members, holders = Counter[tuple[_Scope, int]](), Counter[tuple[_Scope, int, str]]()
    for job, options in scoped.items():
        members.update({(scope, job.format_version) for scope, _ in options.values()})
        for key, (scope, value) in options.items():
            values[scope, key].add(value)
            holders[scope, job.format_version, key] += 1

    def varies(key: str, scope: _Scope, version: int) -> bool:
        some_lack_it = bool(scope) and holders[scope, version, key] < members[scope, version]
        return len(values[scope, key]) > 1 or some_lack_it

    return {
        job: {k: v for k, (scope, v) in options.items() if varies(k, scope, job.format_version)}
        for job, options in scoped.items()
    }


def _scoped_options(job: StoredRun) -> dict[str, tuple[_Scope, str]]:
    options, scoped = {"experiment": "None"} | options_of(job), dict[str, tuple[_Scope, str]]()
    for key in sorted(options, key=lambda key: (key != "experiment", key)):
        group, name = group_of(key), key.rpartition(".")[2]
        if key.endswith("_digest") or (group.endswith("dataset") and name in _SELECTING):
            continue
        # A fitted model may be ranked among runs whose `dataset` is the one they trained on.
        if key == "experiment" or (group in _OF_THE_STUDY and job.is_trained):
            scoped[key] = (), options[key]
            continue
        plugin = key.rpartition(".")[0]
        while plugin and plugin not in options:
            plugin = plugin.rpartition(".")[0]
        scope = options["experiment"], str(job.has_model), plugin, options.get(plugin, "")
        scoped[key] = scope, options[key]
    return scoped


def searchable_options(job: StoredRun) -> dict[str, str]:
    return options_of(job) | {"tracking.run_name": str(job.given_name)}


def has_value(job: StoredRun, key: str, wanted: Any) -> bool:
    """Whether a run's option is this value or, given several, any of them. 8 equals `8.0`."""
    options = searchable_options(job)
    several = wanted if isinstance(wanted, list | tuple | set | range) else str(wanted).split(",")
    if isinstance(wanted, str) and wanted.startswith("["):
        several = re.findall(r"\[.*?\]", wanted)
    return key in options and _canonical(options[key]) in map(_canonical, [wanted, *several])


def _canonical(value: Any) -> Any:
    text = str(value).strip()
    if text.startswith("[") and text.endswith("]"):
        return [_canonical(item) for item in text[1:-1].split(",")]
    return typed(text.strip("'\""))
