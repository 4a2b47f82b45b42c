"""A class of the user's that an option names, as in `my_lab.Net`."""

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from afx.errors import UsageError

T = TypeVar("T")


def subclass_named(target: str | type, base: type[T]) -> type[T]:
    """Finds the class that an option names, and refuses anything but a subclass of `base`.

    A saved model holds its options, and must not be able to have just any function called.

    Args:
        target: The class, or its name as `my_lab.Net`. The module is installed, or lies in the
            working folder.
        base: The class that it must inherit from.

    Returns:
        The class.

    Raises:
        UsageError: It cannot be imported, or is no subclass of `base`.
    """
    found = _named(target) if isinstance(target, str) else target
    if not (isinstance(found, type) and issubclass(found, base)):
        base_name = f"{base.__module__.partition('.')[0]}'s {base.__name__}"
        raise UsageError(f"the target {target} is no subclass of {base_name}")
    return found


def _named(target: str) -> object:
    module, _, name = target.replace(":", ".").rpartition(".")
    if not module:
        raise UsageError(f"the target {target} needs its module, as in my_lab.{target}")
    try:
        return getattr(_imported(module), name)
    except Exception as error:  # Importing runs the user's code.
        raise UsageError(f"the target {target} cannot be imported: {error!r}") from error


def _imported(module: str) -> ModuleType:
    """Python looks in the working folder for `python -m`, but not for a command such as afx."""
    sys.path.append(folder := str(Path.cwd()))
    try:
        return importlib.import_module(module)
    finally:
        sys.path.pop(len(sys.path) - 1 - sys.path[::-1].index(folder))
