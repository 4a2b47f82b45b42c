"""Where afx keeps data and caches, also for a user who has no home to write to."""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def data_folder(name: str, root: str | None = None) -> Path:
    """Finds the folder in which a dataset's files are expected.

    Args:
        name: The dataset's name.
        root: The folder that the user chose, if any.

    Returns:
        An absolute path, which need not exist: `root`, else `$AFX_DATA/<name>`, else `<name>` in
        the user's data folder.
    """
    if root:
        return Path(root).expanduser().absolute()
    parent = os.environ.get("AFX_DATA") or platformdirs.user_data_dir("afx")
    return Path(parent).expanduser().absolute() / name


def cache_folder() -> Path:
    """Finds the cache: `$AFX_CACHE`, else the user's or, if that is read-only, a temporary one."""
    if chosen := os.environ.get("AFX_CACHE"):
        return Path(chosen).expanduser().absolute()
    usual = Path(platformdirs.user_cache_dir("afx")).absolute()
    return usual if _can_write(usual) else _temporary_cache() or usual


def redirect_library_caches() -> None:
    """Gives numba and matplotlib a folder where they have none, for every plugin and worker.

    Without one numba refuses to import a cached function, and matplotlib complains at each start.
    """
    _redirect_cache("MPLCONFIGDIR", "matplotlib")
    if _redirect_cache("NUMBA_CACHE_DIR", "numba") and "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()


def _redirect_cache(variable: str, library: str) -> bool:
    """Points the variable to a writable folder if need be, and returns whether it did."""
    usual = os.environ.get(variable) or platformdirs.user_cache_dir(library, appauthor=False)
    if _can_write(Path(usual)):
        return False
    if parent := cache_folder() if _can_write(cache_folder()) else _temporary_cache():
        os.environ[variable] = str(parent / library)
    return parent is not None


def _can_write(folder: Path) -> bool:
    """Tells whether a folder is writable, or could be made."""
    # A `~` stays in the path for a user whom the system does not know.
    if folder.parts[:1] == ("~",):
        return False
    nearest = next(filter(os.path.lexists, (folder.absolute(), *folder.absolute().parents)), "")
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


@cache
def _temporary_cache() -> Path | None:
    """Finds or makes a cache in the system's temporary folder.

    It is the same from call to call, provided that it is ours alone: numba runs what it finds.
    """
    try:
        if sys.platform != "win32":
            folder = Path(tempfile.gettempdir()) / f"afx-cache-{os.getuid()}"
            if not os.path.lexists(folder):
                folder.mkdir(0o700, exist_ok=True)
            status = folder.lstat()
            if (status.st_uid, status.st_mode) == (os.getuid(), stat.S_IFDIR | 0o700):
                return folder
        folder = Path(tempfile.mkdtemp(prefix="afx-cache-"))
    except OSError:
        return None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
