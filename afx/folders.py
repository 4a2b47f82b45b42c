"""Where afx keeps data and cached features."""

import os
from pathlib import Path

import platformdirs


def data_folder(name: str, root: str | None = None) -> Path:
    """A dataset's folder: `root`, else `$AFX_DATA/<name>`, else under the user's data folder."""
    if root:
        return Path(root).expanduser().absolute()
    parent = os.environ.get("AFX_DATA") or platformdirs.user_data_dir("afx")
    return Path(parent).expanduser().absolute() / name


def cache_folder() -> Path:
    folder = os.environ.get("AFX_CACHE") or platformdirs.user_cache_dir("afx")
    return Path(folder).expanduser().absolute()
