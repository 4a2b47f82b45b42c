"""One digest of plugins' code and data files, afx's core and the libraries under them."""

import os
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from afx.fingerprint.core import BESIDE_RESULTS, core_files, core_libraries, part_of
from afx.fingerprint.data_files import named_by_option
from afx.fingerprint.files import Doubt, Stamp, digest_of, files_digest, require_unchanged, stamp
from afx.fingerprint.ingredients import Ingredients, Option, ingredients_of
from afx.fingerprint.libraries import is_standard, library_version, locate
from afx.fingerprint.modules import read_modules, require_current
from afx.plugin.loads import latest_load

_INTERPRETER = uuid.uuid4().hex
_REMEDY = "restart Python, or reload the edited module and then those that import it"

# For each fingerprint that held in this process: the latest load and the files' stamps then.
_held: dict[str, tuple[int, dict[Path, Stamp]]] = {}


@dataclass(frozen=True)
class Fingerprint:
    ingredients: Ingredients
    left_out: frozenset[str]
    """The parts of afx that do not count."""
    parts: dict[str, str]
    """A digest or version for each module, file and library."""
    stale: str | None
    """Why this process may not hold what is on disk."""
    process: tuple[str, int] = field(default_factory=lambda: (_INTERPRETER, os.getpid()))

    @property
    def doubt(self) -> str | None:
        """Why nothing made with this code may be stored or reused."""
        return next(iter(self.ingredients.unknowable), self.stale)

    @property
    def digest(self) -> str | None:
        return None if self.doubt else self._identity

    @cached_property
    def _identity(self) -> str:
        return digest_of([self.ingredients.definitions, sorted(self.parts.items())])

    def taken_here(self) -> bool:
        return self.process == (_INTERPRETER, os.getpid())

    def holds(self) -> bool:
        """Whether this process, which may be a worker, runs that same code now. It is quick."""
        if self.stale:
            return False
        load, stamps = _held.get(self._identity, (None, {}))
        with suppress(OSError):
            if load == latest_load() and all(stamp(path) == it for path, it in stamps.items()):
                return True
        ingredients, load = self.ingredients, latest_load()
        if not self.taken_here():
            # A script's classes reach a worker whole, and the worker's `__main__` is another.
            options = {option for option in ingredients.options if option.module != "__main__"}
            modules = ingredients.modules - {"__main__"}
            ingredients = replace(ingredients, modules=modules, options=options)
        try:
            now = _survey(ingredients, self.left_out)
        except (Doubt, OSError, SyntaxError):
            return False
        if not self._agrees_with(now.parts):
            return False
        _held[self._identity] = load, now.stamps
        return True

    def _agrees_with(self, parts: dict[str, str]) -> bool:
        # A worker sees less where classes reach it whole, but it must see nothing different.
        return parts == self.parts if self.taken_here() else parts.items() <= self.parts.items()


def fingerprint(
    values: Iterable[Any], left_out: frozenset[str] = BESIDE_RESULTS, modules: Iterable[str] = ()
) -> Fingerprint:
    """The fingerprint of plugin objects, functions, classes and paths, and of modules by name.

    Plugins and files in a plugin's options are found, however deep they lie.
    """
    ingredients = ingredients_of(values)
    ingredients.modules.update(modules)
    try:
        if ingredients.outdated:
            raise Doubt(f"{ingredients.outdated[0]}; make it anew")
        found = _survey(ingredients, left_out)
    except (Doubt, OSError, SyntaxError) as doubt:
        return Fingerprint(ingredients, left_out, {}, str(doubt))
    return Fingerprint(
        replace(ingredients, modules=found.modules), found.left_out, found.parts, None
    )


@dataclass(frozen=True)
class _Survey:
    parts: dict[str, str]
    modules: set[str]
    left_out: frozenset[str]
    stamps: dict[Path, Stamp]
    """Of the plugins' files, which they may read at any moment."""


def _survey(ingredients: Ingredients, left_out: frozenset[str]) -> _Survey:
    modules = read_modules(ingredients.modules, [option.value for option in ingredients.options])
    named = {option: files for option in ingredients.options if (files := _files_of(option))}
    files = set[Path]().union(*named.values(), *(module.files for module in modules.values()))
    stamps = {path: stamp(path) for path in files}
    parts = {f"module {name}": module.digest for name, module in modules.items()}
    parts |= {f"option {it.module} {it.value}": files_digest(named[it]) for it in named}
    try:
        require_current(modules)
        for option in named:
            # A dataset lists its records anew for each run, so its files may change in between.
            if not option.of_dataset:
                require_unchanged(named[option], option.module)
    except Doubt as doubt:
        raise Doubt(f"{doubt}; {_REMEDY}") from None

    used = {part_of(name) for module in modules.values() for name in module.mentions.afx_names}
    left_out -= used - BESIDE_RESULTS
    try:
        core = core_files(left_out)
        libraries = core_libraries(core).union(*(it.libraries for it in modules.values()))
        for top in libraries | ingredients.libraries:
            if not is_standard(top) and (version := library_version(top)):
                parts[f"library {top}"] = version
    except Doubt as doubt:
        raise Doubt(f"{doubt}; restart Python") from None
    parts |= {"afx": files_digest(core), "python": "{}.{}".format(*sys.version_info)}
    return _Survey(parts, set(modules), left_out, stamps)


def _files_of(option: Option) -> set[Path]:
    source = locate(option.module) if option.module else None
    return named_by_option(option.value, source, folders=not option.of_dataset)
