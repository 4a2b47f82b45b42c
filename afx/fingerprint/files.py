"""Digests of files, and whether a file is still what this process loaded."""

import hashlib
import importlib.util
import json
import marshal
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from afx.plugin.loads import changed_at, compiled, loaded_at

# Reading more than this would be felt in every warm run.
_MOST_HASHED_BYTES = 100_000_000
_BYTECODE_HEADER = 16


class Doubt(Exception):
    """Why the code in memory cannot be shown to be the code on disk."""


class Stamp(NamedTuple):
    """Cheap to take, and different after any change to the file."""

    size: int
    modified: int
    changed: int


def stamp(path: Path) -> Stamp:
    status = path.stat()
    return Stamp(status.st_size, status.st_mtime_ns, changed_at(path))


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def files_digest(paths: Iterable[Path]) -> str:
    """A digest of the files' names and content; of their sizes and times, if they are large."""
    stamps = {path: stamp(path) for path in sorted(paths)}
    if sum(it.size for it in stamps.values()) > _MOST_HASHED_BYTES:
        return digest_of([(path.name, it) for path, it in stamps.items()])
    return digest_of([(path.name, _content_digest(path, it)) for path, it in stamps.items()])


@cache
def _content_digest(path: Path, version: Stamp) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_unchanged(paths: Iterable[Path], module_name: str) -> None:
    """The module, if it is loaded, may hold what these files held at that time."""
    if module := sys.modules.get(module_name):
        loaded = loaded_at(module)
        for path in paths:
            if changed_at(path) > loaded:
                raise Doubt(f"{path} may have changed since {module_name} was imported")


def require_true_bytecode(source: Path, module_name: str) -> None:
    module = sys.modules.get(module_name)
    if module and source.suffix == ".py" and _has_stale_bytecode(source, loaded_at(module)):
        bytecode = importlib.util.cache_from_source(str(source))
        raise Doubt(f"Python ran the outdated {bytecode}, which you should delete")


@cache
def _has_stale_bytecode(source: Path, loaded: int) -> bool:
    """Python trusts bytecode if its source's size and time, in whole seconds, are as recorded."""
    bytecode = Path(importlib.util.cache_from_source(str(source)))
    try:
        if bytecode.stat().st_mtime_ns > changed_at(source):
            return False
        content, status = bytecode.read_bytes(), source.stat()
        flags, seconds, size = (int.from_bytes(content[i : i + 4], "little") for i in (4, 8, 12))
        # PEP 552: flags of 1 mark bytecode that is never checked against its source.
        trusted = flags == 1 or (flags, seconds, size) == (0, int(status.st_mtime), status.st_size)
        return bool(trusted and marshal.loads(content[_BYTECODE_HEADER:]) != compiled(source))
    except (OSError, ValueError, EOFError):
        return False
