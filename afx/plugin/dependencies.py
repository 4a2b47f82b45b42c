"""Which packages and files some plugins are made of.

The rule: a plugin is the files of its package, the files that its options name, and its
`data_files`. Whatever its code imports counts in the same way, but for installed libraries, which
count by their version. A lone module may lie among recordings and results, so it must declare
`data_files`. A class that a plugin wraps, such as the user's network, is held to the same rule.
"""

import dataclasses
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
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
from afx.plugin.abilities import data_files, with_inner_plugins, wrapped_classes
from afx.plugin.dataset import Dataset
from afx.plugin.options import option_values
from afx.plugin.packages import imports_of, is_lone_module, package_of, places_of

SELECTION = ("limit", "only", "exclude", "root")
"""A dataset's options that choose records or say where they lie, but change none."""

# No model has more files. A folder that does would slow every run.
_MOST_FILES = 2000


@dataclass
class Dependencies:
    """The code and the files on which some plugins' results rest."""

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
    _add_class(type(plugin), data_files(plugin), found)
    for definition in wrapped_classes(plugin):
        _add_option(definition, plugin, found)
    for name, value in option_values(plugin).items():
        if not (isinstance(plugin, Dataset) and name in SELECTION):
            _add_option(value, plugin, found)


def _add_class(
    definition: type, declared: Collection[str | Path] | None, found: Dependencies
) -> None:
    found.classes.append(f"{definition.__module__}:{definition.__qualname__}")
    found.unknown = found.unknown or _why_unknown(definition, declared is not None)
    for package in _packages_under(definition):
        _add_package(package, found)
    for name in declared or ():
        _add_place(_folder_of(definition) / os.path.expanduser(name), found)


def _add_package(package: str, found: Dependencies) -> None:
    """Adds a package or module, and the others that it imports, unless they are libraries."""
    if package in found.packages:
        return
    if package == "__main__":
        found.places.update(places_of(package))
    else:
        found.packages.add(package)
    for imported in imports_of(package) - {"__main__"}:
        if places_of(imported) and not _is_library(imported):
            _add_package(imported, found)


def _why_unknown(definition: type, declares_data: bool) -> str | None:
    name, package = definition.__name__, package_of(definition)
    if package in sys.stdlib_module_names or not places_of(package):
        return f"{name} has no source file"
    if "<locals>" in definition.__qualname__:
        return f"{name} is defined inside a function"
    if is_lone_module(package) and not declares_data:
        return (
            f"{name} is in a lone module, {places_of(package)[0].name}; give it `data_files`, "
            "a list of the other files that it reads, which may be empty"
        )
    return None


def _packages_under(definition: type) -> set[str]:
    """A class's package, those of its bases, and the packages of plugins that its own requires."""
    own = package_of(definition)
    provider = registry.providers().get(own)
    requirements = registry.requirements_of(provider) if provider else []
    required = {package for name in requirements for package in registry.packages_of(name)}
    bases = {package_of(base) for base in definition.__mro__}
    followed = (base for base in bases if not _is_library(base))
    return {own, *required, *followed} - sys.stdlib_module_names


def _is_library(package: str) -> bool:
    """Whether a package is Python's own, or is installed as a copy and holds no plugins."""
    if package in sys.stdlib_module_names:
        return True
    homes = {place.parent.name for place in places_of(package)}
    is_installed = bool(homes) and homes <= {"site-packages", "dist-packages"}
    return is_installed and package not in registry.providers()


def _add_option(value: Any, plugin: Any, found: Dependencies) -> None:
    if isinstance(value, str | PurePath):
        _add_named(str(value), plugin, found)
    elif isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.values() if isinstance(value, Mapping) else value:
            _add_option(item, plugin, found)
    elif isinstance(value, type):
        if not _is_library(package_of(value)):
            _add_class(value, data_files(value), found)
    elif dataclasses.is_dataclass(value):
        if type(value).__module__ == type(plugin).__module__ and data_files(value) is None:
            # The module counts already, with the files that its plugin declares.
            found.classes.append(type(value).__qualname__)
            _add_option(option_values(value), plugin, found)
        else:
            _add_plugin(value, found)
    elif not isinstance(value, np.ndarray | np.generic):
        try:
            to_jsonable_python(value)
        except PydanticSerializationError:
            found.unknown = f"an option holds a {type(value).__name__}, not plain data"


def _add_named(text: str, plugin: Any, found: Dependencies) -> None:
    """Adds the file or folder that a text names, from the working folder or the plugin's own."""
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
