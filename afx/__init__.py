"""Experiments in detecting atrial fibrillation from ECG.

The public names are listed in `__init__.pyi`. They load on first use, so that importing afx is
quick and changes nothing in its caller's process.
"""

import ast
from pathlib import Path
from typing import Any

# Read from the stub that type checkers read too, so that the names stand in one place.
_HOME_OF = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom) and statement.module
    for alias in statement.names
}

# `from afx import *` must work without torch, so names that need it are left out there.
__all__ = sorted(
    name for name, home in _HOME_OF.items() if not home.startswith("afx.networks.training.")
)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'afx' has no attribute '{name}'")
    # As `from HOME import name` does it, so that the name may be a module's.
    globals()[name] = getattr(__import__(_HOME_OF[name], fromlist=[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(_HOME_OF)
