"""Experiments in detecting atrial fibrillation from ECG.

The public names are listed in `__init__.pyi`. They load on first use, so that importing afx is
quick.
"""

from typing import Any

from afx.folders import redirect_library_caches
from afx.plugin.loads import watch
from afx.public import HOME_OF

# From the start, since the cache trusts only modules whose time of import is known.
watch()
# Before any plugin is imported, however that comes about.
redirect_library_caches()
del watch, redirect_library_caches

# `from afx import *` must work without torch, so names that need it are left out there.
__all__ = sorted(name for name, home in HOME_OF.items() if not home.startswith("afx.deep."))


def __getattr__(name: str) -> Any:
    if name not in HOME_OF:
        raise AttributeError(f"module 'afx' has no attribute '{name}'")
    # As `from HOME import name` does it, so that the name may be a module's.
    globals()[name] = getattr(__import__(HOME_OF[name], fromlist=[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(HOME_OF)
