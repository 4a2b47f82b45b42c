"""What some plugin objects are made of: classes, modules, and the strings in their options."""

import dataclasses
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import PydanticSerializationError, to_jsonable_python

from afx.fingerprint.libraries import is_standard
from afx.fingerprint.modules import is_followed
from afx.plugin.dataset import Dataset
from afx.plugin.loads import file_of
from afx.plugin.options import option_fields

SELECTION = ("limit", "only", "exclude", "root")
"""A dataset's options that choose records or say where they lie, but change none."""


class Option(NamedTuple):
    value: str
    module: str
    """The module of the plugin that has the option; empty for a path given by itself."""
    of_dataset: bool = False


@dataclass
class Ingredients:
    definitions: list[str] = field(default_factory=list)
    """The full names of the classes and functions, in order."""
    modules: set[str] = field(default_factory=set)
    libraries: set[str] = field(default_factory=set)
    options: set[Option] = field(default_factory=set)
    unknowable: list[str] = field(default_factory=list)
    """What no file describes, such as a class from a notebook."""
    outdated: list[str] = field(default_factory=list)


def ingredients_of(values: Iterable[Any]) -> Ingredients:
    found = Ingredients()
    for value in values:
        if dataclasses.is_dataclass(value) and not type(value).__module__.startswith("afx."):
            # A plugin is known by its source even where an installer put it there.
            found.modules.add(type(value).__module__)
        _take(value, Option("", ""), found)
    found.modules = {name for name in found.modules if file_of(sys.modules.get(name))}
    return found


def _take(value: Any, owner: Option, found: Ingredients) -> None:
    if isinstance(value, str | PurePath):
        found.options.add(owner._replace(value=str(value)))
    elif isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.items() if isinstance(value, Mapping) else value:
            _take(item, owner, found)
    elif hasattr(value, "__qualname__"):
        _take_definition(value, found)
    elif isinstance(value, Enum):
        _take_definition(type(value), found)
    elif dataclasses.is_dataclass(value):
        _take_definition(type(value), found)
        owner = Option("", type(value).__module__, isinstance(value, Dataset))
        for option in option_fields(value):
            if not (owner.of_dataset and option.name in SELECTION):
                _take(getattr(value, option.name), owner, found)
    elif not isinstance(value, np.ndarray | np.generic):
        try:
            to_jsonable_python(value)
        except PydanticSerializationError:
            found.unknowable.append(f"an option holds a {type(value).__name__}, not plain data")


def _take_definition(definition: Any, found: Ingredients) -> None:
    for it in getattr(definition, "__mro__", [definition]):
        name = getattr(it, "__module__", None) or "builtins"
        module, top = sys.modules.get(name), name.partition(".")[0]
        found.definitions.append(f"{name}.{it.__qualname__}")
        standard = is_standard(top)
        # A class that `exec` or `make_dataclass` makes claims to come from Python's own modules.
        made = standard and _lookup(module, it.__name__) is not it and dataclasses.is_dataclass(it)
        if top == "afx" or (standard and not made):
            continue
        if not made and name not in found.modules and not is_followed(name):
            found.libraries.add(top)
        elif made or not file_of(module):
            found.unknowable.append(f"{it.__name__} has no source file")
        elif "<" in it.__qualname__:
            # It may hold any value from the function that made it.
            found.modules.add(name)
            found.unknowable.append(f"{it.__name__} is not defined at the top level of {name}")
        elif _lookup(module, it.__qualname__) is not it:
            found.outdated.append(f"this {it.__name__} is not the one that {name} defines now")
        else:
            found.modules.add(name)


def _lookup(holder: Any, qualified_name: str) -> Any:
    for name in qualified_name.split("."):
        holder = getattr(holder, name, None)
    return holder
