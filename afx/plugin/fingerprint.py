"""One digest of plugins' files and the libraries under them. Caching and resuming rest on it."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from afx.plugin import registry
from afx.plugin.dependencies import Dependencies, find_dependencies
from afx.plugin.kernels import discard_outdated_kernels
from afx.plugin.packages import changed_at, files_in, places_of

# Reading more than this would be felt in every run, so size and time stand for a larger file.
_MOST_HASHED_BYTES = 100_000_000
# These parts of afx only show results.
_BESIDE_RESULTS = ("cli", "reports")


@dataclass(frozen=True)
class Fingerprint:
    """The state of some plugins' code and files, and of the libraries, at one moment."""

    dependencies: Dependencies = field(compare=False)
    stale: str | None
    """Why the code in this process may not be the code on disk."""
    code: str = ""
    libraries: tuple[tuple[str, str], ...] = ()
    """The name and the version of each."""
    local_builds: str = field(default="", compare=False)
    """A digest of the libraries that were installed from a folder, which may keep their version."""
    added_files: dict[Path, int] = field(default_factory=dict, compare=False)
    """The files that are not afx's own, each with the time of its last change."""

    @property
    def doubt(self) -> str | None:
        """Why nothing that is made with this code may be stored or reused."""
        return self.dependencies.unknown or self.stale

    @property
    def digest(self) -> str | None:
        return None if self.doubt else digest_of([self.code, self.libraries, self.local_builds])

    def is_unchanged(self) -> bool:
        """Whether the user's files are as they were. It is quick enough to ask for each record."""
        try:
            return all(changed_at(path) == then for path, then in self.added_files.items())
        except OSError:
            return False


def fingerprint(plugins: Iterable[Any]) -> Fingerprint:
    return fingerprint_of(find_dependencies(plugins))


@lru_cache(maxsize=8)
def holds_here(job: Fingerprint) -> bool:
    """Whether this process, a worker, has the job's code. It may have further libraries."""
    own = fingerprint_of(job.dependencies)
    versions = dict(own.libraries)
    same_versions = all(versions.get(name, version) == version for name, version in job.libraries)
    return not job.stale and not own.stale and own.code == job.code and same_versions


def fingerprint_of(dependencies: Dependencies) -> Fingerprint:
    try:
        return _read_fingerprint(dependencies)
    except OSError as error:
        return Fingerprint(dependencies, f"{error.filename} cannot be read")


def _read_fingerprint(dependencies: Dependencies) -> Fingerprint:
    packages = {name: _package_files(name) for name in sorted(dependencies.packages)}
    data = [path for place in sorted(dependencies.places) for path in files_in(place)]
    own = {"afx", *registry.packages_of(registry.AFX)}
    added = [*data, *(path for name in packages.keys() - own for path in packages[name])]
    libraries = _installed_libraries()
    every = [*data, *(path for files in packages.values() for path in files), *libraries.values()]
    digests = [files_digest(files) for files in (*packages.values(), data, dependencies.listings)]
    return Fingerprint(
        dependencies,
        stale=_changed_since_start(every) or _outdated_kernel(added),
        code=digest_of([dependencies.classes, digests, sys.version_info[:2]]),
        libraries=tuple((name, libraries[name].name) for name in sorted(libraries)),
        local_builds=files_digest(it / "RECORD" for it in libraries.values() if _is_local(it)),
        added_files={path: changed_at(path) for path in added},
    )


def _package_files(name: str) -> list[Path]:
    places, parts = places_of(name), _BESIDE_RESULTS if name == "afx" else ()
    left_out = tuple(f"{place / part}{os.sep}" for place in places for part in parts)
    return [it for place in places for it in files_in(place) if not str(it).startswith(left_out)]


def _installed_libraries() -> dict[str, Path]:
    """Each library's metadata folder, whose name holds its version.

    Packages of plugins are left out, so that installing a new method renews no other's features.
    """
    found: dict[str, Path] = {}
    for entry in filter(os.path.isdir, sys.path):
        for folder in sorted(Path(entry).glob("*.*-info")):
            found.setdefault(registry.normal_name(folder.stem.partition("-")[0]), folder)
    return {name: folder for name, folder in found.items() if not registry.packages_of(name)}


def _is_local(metadata: Path) -> bool:
    return all((metadata / name).exists() for name in ("direct_url.json", "RECORD"))


def _changed_since_start(paths: Iterable[Path]) -> str | None:
    """Names a file that changed after Python began, which may therefore hold its old code."""
    began = process_start()
    changed = next((path for path in paths if changed_at(path) > began), None)
    return f"{changed} changed after this process began; restart Python" if changed else None


def _outdated_kernel(files: list[Path]) -> str | None:
    if kernel := discard_outdated_kernels(files):
        return f"numba's .nbi and .nbc files in {kernel.parent} are outdated; delete them"
    return None


@cache
def process_start() -> int:
    """When this process began, in nanoseconds since the epoch."""
    import psutil

    start_s: float = psutil.Process().create_time()
    if sys.platform == "linux":
        # psutil counts from a boot time in whole seconds, which is too rough here.
        start_s += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    # The start is rounded down to a tick of 10 ms, and Python needs longer to import anything.
    return int((start_s + 0.01) * 1e9)


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def files_digest(paths: Iterable[Path]) -> str:
    """A digest of the files' names and content."""
    return digest_of([(path.name, _content(path, changed_at(path))) for path in sorted(paths)])


@cache
def _content(path: Path, changed: int) -> str:
    if (size := path.stat().st_size) > _MOST_HASHED_BYTES:
        return f"{size} bytes at {changed}"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
