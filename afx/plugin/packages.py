"""The files of an importable package or module, found without importing it."""

import ast
import importlib.util
import os
import sys
from functools import cache
from pathlib import Path

from afx.files import files_below


def package_of(definition: type) -> str:
    """The top-level package, or the lone module, that a class is defined in."""
    return definition.__module__.partition(".")[0]


def is_lone_module(name: str) -> bool:
    return not hasattr(sys.modules.get(name), "__path__")


def places_of(name: str) -> list[Path]:
    """A top-level package's folders, or a lone module's file. Empty for a notebook."""
    if module := sys.modules.get(name):
        places = getattr(module, "__path__", None) or [getattr(module, "__file__", None)]
    elif spec := importlib.util.find_spec(name):
        places = spec.submodule_search_locations or [spec.origin]
    else:
        places = []
    return [Path(place).absolute() for place in places if place and os.path.exists(place)]


def files_in(place: Path) -> list[Path]:
    """A file itself, or a folder's files without those that Python and editors leave there."""
    if not place.is_dir():
        return [place]
    return [
        path
        for path in files_below(place)
        if path.parent.name != "__pycache__" and not path.name.startswith(".") and path.is_file()
    ]


def imports_of(package: str) -> set[str]:
    """The top-level names in all the import statements of a package or a lone module."""
    sources = (it for place in places_of(package) for it in files_in(place) if it.suffix == ".py")
    return {name for path in sources for name in _imports_in(path, changed_at(path))}


@cache
def _imports_in(path: Path, changed: int) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (OSError, SyntaxError, ValueError):  # Then Python cannot import it either.
        return set()
    modules = [it.name for node in nodes if isinstance(node, ast.Import) for it in node.names]
    modules += [str(it.module) for it in nodes if isinstance(it, ast.ImportFrom) and not it.level]
    return {module.partition(".")[0] for module in modules}


def changed_at(path: Path) -> int:
    """When a file last changed, in nanoseconds. Copying an older one over it is a change too."""
    statuses = path.stat(), path.lstat()
    if sys.platform == "win32":
        # There ctime is the time of creation.
        return max(max(status.st_ctime_ns, status.st_mtime_ns) for status in statuses)
    return max(status.st_ctime_ns for status in statuses)
