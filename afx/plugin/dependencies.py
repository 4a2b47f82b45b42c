"""Which packages and files some plugins are made of.

The rule: a plugin is the files of its package, the files that its options name, and its
`data_files`. A lone module may lie among recordings and results, so it must declare `data_files`.
"""

import dataclasses
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic_core import PydanticSerializationError, to_jsonable_python

from afx.errors import AfxError
from afx.files import files_below
from afx.plugin import registry
from afx.plugin.abilities import data_files, with_inner_plugins
from afx.plugin.dataset import Dataset
from afx.plugin.options import option_fields
from afx.plugin.packages import is_lone_module, package_of, places_of

SELECTION = ("limit", "only", "exclude", "root")
"""A dataset's options that choose records or say where they lie, but change none."""

# No model has more files. A folder that does would slow every run.
_MOST_FILES = 2000


@dataclass
class Dependencies:
    classes: list[str] = field(default_factory=list)
    packages: set[str] = field(default_factory=set)
    """Top-level packages and lone modules, by name, since another machine may keep them apart."""
    places: set[Path] = field(default_factory=set)
    """Further files and folders, which a plugin may have read at any time."""
    listings: set[Path] = field(default_factory=set)
    """Files that a dataset reads anew for each run, such as a label table."""
    unknown: str | None = None
    """Why files cannot tell what the plugins do."""


def find_dependencies(plugins: Iterable[Any]) -> Dependencies:
    # Any plugin may build on afx's own, and any installed reader may be the one to open a file.
    found = Dependencies(packages={"afx", *registry.packages_of(registry.AFX)})
    for plugin in with_inner_plugins([*plugins, *_added_readers()]):
        _add_plugin(plugin, found)
    return found


def _added_readers() -> Iterator[Any]:
    for name, (point, *_) in registry.available("reader").items():
        if point.module.partition(".")[0] not in registry.packages_of(registry.AFX):
            with suppress(AfxError, TypeError):  # A broken reader opens no file.
                yield registry.load("reader", name)()


def _add_plugin(plugin: Any, found: Dependencies) -> None:
    definition = type(plugin)
    found.classes.append(f"{definition.__module__}:{definition.__qualname__}")
    folder = _folder_of(definition)
    declared = data_files(plugin)
    found.unknown = found.unknown or _why_unknown(definition, declared is not None)
    for package in _packages_under(definition):
        if package == "__main__":
            found.places.update(places_of(package))
        else:
            found.packages.add(package)
    for name in declared or ():
        _add_place(folder / os.path.expanduser(name), found)
    for option in option_fields(plugin):
        if not (isinstance(plugin, Dataset) and option.name in SELECTION):
            _add_option(getattr(plugin, option.name), plugin, found)


def _why_unknown(definition: type, declares_data: bool) -> str | None:
    name, package = definition.__name__, package_of(definition)
    if package in sys.stdlib_module_names or not places_of(package):
        return f"{name} has no source file"
    if "<locals>" in definition.__qualname__:
        return f"{name} is defined inside a function"
    if is_lone_module(package) and not declares_data:
        return (
            f"{name} is in a lone module, {places_of(package)[0].name}; give it `data_files`, "
            "a list of the other files that it reads or imports, which may be empty"
        )
    return None


def _packages_under(definition: type) -> set[str]:
    """Its own package, those of its bases, and the packages of plugins that its own requires."""
    own = package_of(definition)
    bases = {package_of(base) for base in definition.__mro__}
    providers = registry.providers()
    required = {
        package
        for distribution in ([providers[own]] if own in providers else [])
        for requirement in distribution.requires or ()
        for package in registry.packages_of(re.split(r"[^\w.-]", requirement)[0])
    }
    followed = (base for base in bases if base in providers or not _is_library(base))
    return {own, *required, *followed} - sys.stdlib_module_names


def _is_library(package: str) -> bool:
    """A library counts by its version."""
    sites = ("site-packages", "dist-packages")
    return all(place.parent.name in sites for place in places_of(package))


def _add_option(value: Any, plugin: Any, found: Dependencies) -> None:
    if isinstance(value, str | PurePath):
        _add_named(str(value), plugin, found)
    elif isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.values() if isinstance(value, Mapping) else value:
            _add_option(item, plugin, found)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        if type(value).__module__ == type(plugin).__module__ and data_files(value) is None:
            # The module counts already, with the files that its plugin declares.
            found.classes.append(type(value).__qualname__)
            _add_option([getattr(value, it.name) for it in option_fields(value)], plugin, found)
        else:
            _add_plugin(value, found)
    elif not isinstance(value, np.ndarray | np.generic):
        try:
            to_jsonable_python(value)
        except PydanticSerializationError:
            found.unknown = f"an option holds a {type(value).__name__}, not plain data"


def _add_named(text: str, plugin: Any, found: Dependencies) -> None:
    """What the text names, if anything, from the working folder or from the plugin's own."""
    if not text.strip("./\\~"):
        return
    for folder in (Path.cwd(), _folder_of(type(plugin))):
        path = folder / os.path.expanduser(text)
        if isinstance(plugin, Dataset):
            # Its folders hold its records, each of which has a digest of its own.
            found.listings.update([path] if os.path.isfile(path) else [])
        elif os.path.exists(path):
            _add_place(path, found)


def _add_place(path: Path, found: Dependencies) -> None:
    if not path.exists():
        found.unknown = f"the data file {path} does not exist"
    elif any(islice(files_below(path), _MOST_FILES, None)):
        found.unknown = f"a plugin names {path}, which holds over {_MOST_FILES:,} files"
    else:
        found.places.add(path)


def _folder_of(definition: type) -> Path:
    file = getattr(sys.modules.get(definition.__module__), "__file__", None)
    return Path(file).absolute().parent if file else Path.cwd()
