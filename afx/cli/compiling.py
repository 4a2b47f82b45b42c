"""What a command does while it waits for numba: it says so, and collects no garbage."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Listener(event.Listener):
    has_told = False
    depth = 0
    """Compiling a function compiles those that it calls."""

    def on_start(self, compiling: event.Event) -> None:
        # The compiler makes so many objects that searching them adds up to a tenth to its time.
        gc.disable()
        self.depth += 1
        if not self.has_told:
            self.has_told = True
            is_kept = compiling.data["dispatcher"].stats.cache_path
            later = "; later calls reuse it" if is_kept else ""
            print(f"afx: compiling numerical code for this machine{later}", file=sys.stderr)

    def on_end(self, compiling: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            gc.enable()


@contextmanager
def saying_when_compiling() -> Iterator[None]:
    """One line on stderr at the first compilation. Loading compiled code from disk is none."""
    with event.install_listener("numba:compile", _Listener()):
        yield
