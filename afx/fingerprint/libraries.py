"""Where modules lie and which versions of libraries are installed, without importing them."""

import importlib.util
import re
import sys
from functools import cache
from importlib.machinery import all_suffixes
from itertools import islice
from pathlib import Path

from afx.fingerprint.files import Doubt
from afx.plugin.loads import changed_at, file_of, loaded_at

_SITES = {"site-packages", "dist-packages"}


def locate(name: str) -> Path | None:
    """A module's file; None for a namespace package and for a name that is no module."""
    if file := file_of(sys.modules.get(name)):
        return Path(file).absolute()
    top, *inner = name.split(".")
    for place in _places(top):
        if not inner and place.is_file():
            return place
        stem = place.joinpath(*inner)
        for suffix in all_suffixes():
            for path in (stem / f"__init__{suffix}", Path(f"{stem}{suffix}")):
                if path.is_file():
                    return path
    return None


def _places(top: str) -> list[Path]:
    """A top-level package's folders, or a top-level module's file."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    origin = [spec.origin] if spec.origin and spec.has_location else []
    return [Path(place).absolute() for place in spec.submodule_search_locations or origin]


def is_standard(top: str) -> bool:
    """A user's own `statistics.py` that hides Python's is not."""
    if top not in sys.stdlib_module_names:
        return False
    homes = (sys.base_prefix, sys.base_exec_prefix)
    return all(any(map(place.is_relative_to, homes)) for place in _places(top))


def is_library(top: str) -> bool:
    """Whether an installer put it there, so that its version stands for its code."""
    return any(
        info.parent.name in _SITES or (info / "RECORD").is_file() for info in _metadata_folders(top)
    )


def library_version(top: str) -> str | None:
    versions = []
    for info in _metadata_folders(top):
        file = next((it for it in (info / "METADATA", info / "PKG-INFO") if it.is_file()), None)
        if file is None:
            continue
        # Not the file's own time of change, which moves when another environment links to it.
        module = sys.modules.get(top)
        if module and file_of(module) and changed_at(info) > loaded_at(module):
            raise Doubt(f"the library {top} may have been reinstalled since it was imported")
        found = re.search(rb"^Version: *(\S+)", file.read_bytes(), re.MULTILINE)
        versions.append(found[1].decode() if found else info.name)
    return " ".join(versions) or None


def _metadata_folders(top: str) -> list[Path]:
    sites = [place.parent for place in _places(top)]
    return [it for site in sites if site.is_dir() for it in _owners(top, site, changed_at(site))]


@cache
def _owners(top: str, site: Path, changed: int) -> list[Path]:
    """As `importlib.metadata.packages_distributions`, which takes seconds, but for one name."""
    infos = _installed(site, changed)
    named = [info for info in infos if info.stem.partition("-")[0].lower() == top.lower()]
    # The likeliest come first, since a package with an `__init__.py` has one owner.
    likely = sorted(infos, key=lambda info: info.name[0].lower() != top[0].lower())
    owners = (info for info in likely if _lists(info, top))
    return named or list(islice(owners, 1 if (site / top / "__init__.py").is_file() else None))


@cache
def _installed(site: Path, changed: int) -> list[Path]:
    return sorted(site.glob("*.*-info"))


def _lists(info: Path, top: str) -> bool:
    for name, endings in (("top_level.txt", "\n"), ("RECORD", "/.")):
        if (info / name).is_file():
            lines = b"\n" + (info / name).read_bytes() + b"\n"
            return any(f"\n{top}{ending}".encode() in lines for ending in endings)
    return False
