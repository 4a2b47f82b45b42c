"""Telling the user why a command waits for numba."""

import sys
from contextlib import AbstractContextManager

from numba.core import event


class _Notice(event.Listener):
    given = False

    def on_start(self, compiling: event.Event) -> None:
        if not self.given:
            self.given = True
            is_kept = compiling.data["dispatcher"].stats.cache_path
            later = "; later calls reuse it" if is_kept else ""
            print(f"afx: compiling numerical code for this machine{later}", file=sys.stderr)

    def on_end(self, compiling: event.Event) -> None:
        pass


def saying_when_compiling() -> AbstractContextManager[None]:
    """One line on stderr at the first compilation. Loading compiled code from disk is none."""
    listening: AbstractContextManager[None] = event.install_listener("numba:compile", _Notice())
    return listening
