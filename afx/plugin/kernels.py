"""Discarding numba's compiled code when any file that it may have been built from is newer.

numba itself looks only at a kernel's own file. After an edit of a helper or a constant in another,
it would go on running the old code.
"""

import glob
import os
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

from afx.plugin.packages import changed_at


def discard_outdated_kernels(files: Collection[Path]) -> Path | None:
    """Deletes the compiled code of the modules among `files`, where any file is newer.

    It returns an outdated kernel's file if that is in use or cannot be deleted.
    """
    newest = max(map(changed_at, files), default=0)
    sources = {path for path in files if path.suffix == ".py"}
    outdated = []
    for path in _compiled(sources):
        with suppress(FileNotFoundError):  # Another job may be discarding it too.
            if changed_at(path) < newest:
                outdated.append(path)
    if outdated and _has_loaded_a_kernel(sources):
        return outdated[0]
    for path in outdated:
        try:
            path.unlink(missing_ok=True)
        except OSError:
            return path
    return None


def _compiled(sources: set[Path]) -> Iterator[Path]:
    """Yields numba's cache files for these sources, from each place that its manual names."""
    homes = filter(None, [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("numba")])
    shared = [Path(home) for home in homes if os.path.isdir(home)]
    for folder in {source.parent for source in sources}:
        caches = [folder / "__pycache__"]
        caches += [it for home in shared for it in home.glob(f"{glob.escape(folder.name)}_*")]
        for path in (path for cache in caches for path in cache.glob("*.nb[ic]")):
            if folder / f"{path.name.partition('.')[0]}.py" in sources:
                yield path


def _has_loaded_a_kernel(sources: set[Path]) -> bool:
    if "numba" not in sys.modules:
        return False
    from numba.core.dispatcher import Dispatcher

    names = set(map(str, sources))
    contents = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
    return any(
        isinstance(value, Dispatcher) and value.stats.cache_hits
        for content in contents
        if content.get("__file__") in names
        for value in content.values()
    )
