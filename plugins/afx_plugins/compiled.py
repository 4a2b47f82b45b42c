"""Compiling loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` without the GIL, and with the compiled code kept on disk where that can be."""

    def compiled(function: Function) -> Function:
        try:
            made: Function = numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # No folder at all can be written.
            made = numba.njit(nogil=True, **options)(function)
        return made

    return compiled
