"""Telling the user why a command waits for numba."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Listener(event.Listener):
    """A listener for numba's events, which says once that code is being compiled."""

    has_told = False

    def on_start(self, compiling: event.Event) -> None:
        if not self.has_told:
            self.has_told = True
            is_kept = compiling.data["dispatcher"].stats.cache_path
            later = "; later calls reuse it" if is_kept else ""
            print(f"afx: compiling numerical code for this machine{later}", file=sys.stderr)

    def on_end(self, compiling: event.Event) -> None:
        """There is nothing more to tell."""


@contextmanager
def saying_when_compiling() -> Iterator[None]:
    """One line on stderr at the first compilation. Loading compiled code from disk is none."""
    with event.install_listener("numba:compile", _Listener()):
        yield
