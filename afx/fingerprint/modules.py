"""Plugins' modules with all that they import, and whether this process holds them as on disk."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from afx.fingerprint.data_files import data_of, package_data
from afx.fingerprint.files import Doubt, files_digest, require_true_bytecode, require_unchanged
from afx.fingerprint.libraries import is_library, is_standard, locate
from afx.fingerprint.mentions import Mentions, mentions_of
from afx.plugin import registry
from afx.plugin.loads import changed_at, loaded_at, replacement

# Any reader may be the one that these functions hand a file to.
_READING = {"detect", "open_record", "read"}

_first_digests: dict[tuple[Path, int], str] = {}


@dataclass(frozen=True)
class Module:
    name: str
    source: Path
    mentions: Mentions
    files: frozenset[Path]
    """Its source and its data."""
    digest: str
    imports: frozenset[str]
    """The modules it imports whose source is followed in turn."""
    libraries: frozenset[str]


def is_followed(name: str) -> bool:
    """Whether a module is known by its source. Libraries are known by their versions."""
    top = name.partition(".")[0]
    return top != "afx" and not is_standard(top) and (_provides_plugins(top) or not is_library(top))


def _provides_plugins(top: str) -> bool:
    return any(point.value.partition(":")[0].split(".")[0] == top for point in registry.installed())


def read_modules(names: Iterable[str], words: Iterable[str] = ()) -> dict[str, Module]:
    """These modules, those they import, and the plugins that they or the words could create."""
    modules: dict[str, Module] = {}
    tried: set[str] = set()
    reader = _Reader()
    waiting = set(names)
    while waiting:
        tried |= waiting
        for name in sorted(waiting):
            if source := locate(name):
                modules[name] = reader.read(name, source)
        imports = {name for module in modules.values() for name in module.imports}
        waiting = (imports | _created(modules.values(), words)) - tried
    return modules


class _Reader:
    """Modules share packages and imports, so one survey asks about each only once."""

    def __init__(self) -> None:
        self.is_followed = cache(is_followed)
        self.provides_plugins = cache(_provides_plugins)
        self.package_data = cache(package_data)

    def read(self, name: str, source: Path) -> Module:
        mentions, own = mentions_of(source, name), name.partition(".")[0]
        others = {module.partition(".")[0] for module in mentions.modules} - {own, "afx"}
        tops = {own, *filter(self.is_followed, others)}
        imports = frozenset(it for it in mentions.modules if it.partition(".")[0] in tops)
        files = frozenset({source, *data_of(source, name, mentions, self.package_data)})
        libraries = frozenset(top for top in others if not self.provides_plugins(top))
        return Module(name, source, mentions, files, files_digest(files), imports, libraries)


def _created(modules: Iterable[Module], words: Iterable[str]) -> set[str]:
    mentions = [module.mentions for module in modules]
    kinds = {kind for it in mentions for kind in it.created_kinds} & set(registry.KINDS)
    names = {*words, *(word for it in mentions if it.created_kinds for word in it.words)}
    created = [(kind, name) for kind in kinds for name in names & set(registry.available(kind))]
    if any(it.afx_names & _READING for it in mentions):
        created += [("reader", name) for name in registry.available("reader")]
    return {point.module for kind, name in created for point in registry.available(kind)[name]}


def require_current(modules: dict[str, Module]) -> None:
    """Raises `Doubt` unless each module that is loaded came from the files as they are now."""
    changed = {name: max(map(changed_at, module.files)) for name, module in modules.items()}
    for name, module in modules.items():
        if name not in sys.modules:
            continue
        loaded = loaded_at(sys.modules[name])
        # `from helper import x` keeps the old x, whatever happens to the helper afterwards.
        for used in _reached(name, modules):
            if changed[used] > loaded:
                require_unchanged(sorted(modules[used].files), name)
            later = replacement(sys.modules[used], changed[used]) if used in sys.modules else None
            if later and (later.at or 0) > loaded and name not in later.callers:
                raise Doubt(f"{name} was imported before {used} was reloaded")
        require_true_bytecode(module.source, name)
        # Times do not show a file that was removed, or a folder that took another's place.
        if _first_digests.setdefault((module.source, loaded), module.digest) != module.digest:
            raise Doubt(f"the files of {name} have changed since it was imported")


def _reached(name: str, modules: dict[str, Module]) -> list[str]:
    found = [name]
    for reached in found:
        found += sorted((modules[reached].imports & modules.keys()) - set(found))
    return found
