"""Progress, on stderr: a bar on a terminal, and now and then a plain line in a log."""

import multiprocessing
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast
from weakref import WeakSet

from tqdm import tqdm

_FIRST_BAR_S = 1
_REDRAW_S = 0.2
# Often enough to show that a batch job is alive, and a dozen lines an hour.
_LOG_LINE_S = 300


def progress(
    title: str, unit: str, items: Iterable[Any] | None = None, total: int | None = None
) -> Any:
    """Makes a tqdm counter of progress, which shows only if the work lasts."""
    if _can_redraw():
        terminal = sys.stderr.stream if isinstance(sys.stderr, _ClearingStream) else sys.stderr
        timing = {"delay": _FIRST_BAR_S, "mininterval": _REDRAW_S}
        return _Bar(items, title, total, leave=False, file=terminal, unit=unit, **timing)
    timing = {"delay": _LOG_LINE_S, "mininterval": _LOG_LINE_S}
    return _LogLines(items, title, total, leave=False, ncols=0, miniters=1, unit=unit, **timing)


def _can_redraw() -> bool:
    """Tells whether a bar can be drawn: on a terminal or in a notebook, by the main process.

    Parallel jobs share one terminal, and would draw over each other's results.
    """
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    is_worker = multiprocessing.current_process().name != "MainProcess"
    return (sys.stderr.isatty() or in_notebook) and not is_worker


@contextmanager
def clearing_bars() -> Iterator[None]:
    """Wipes the bars before anyone prints in the block, so that each line stands alone."""
    if not sys.stderr.isatty():
        yield
        return
    errors, results = (cast(TextIO, _ClearingStream(it)) for it in (sys.stderr, sys.stdout))
    try:
        with (
            redirect_stderr(errors),
            redirect_stdout(results if sys.stdout.isatty() else sys.stdout),
        ):
            yield
    finally:
        _clear_bars()


class _Progress(tqdm):  # type: ignore[misc]
    """The base of both displays of progress: a tqdm with a lock for threads only."""

    # tqdm's own lock is a semaphore, of which Python warns at length if a job's process is killed.
    _lock = threading.RLock()


class _Bar(_Progress):
    """A progress bar that registers itself when it is drawn, so that it can be wiped."""

    def display(self, msg: str | None = None, pos: int | None = None) -> Any:
        _drawn.add(self)
        return super().display(msg, pos)


_drawn: WeakSet[_Bar] = WeakSet()


def _clear_bars() -> None:
    """Wipes the bars that are drawn. Each comes back with its next step."""
    while _drawn:
        _drawn.pop().clear()


class _LogLines(_Progress):
    """A display of progress as whole lines, for a log."""

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if msg is None:
            print(self, file=self.fp, flush=True)
        return False

    def clear(self, nolock: bool = False) -> None:
        """Does nothing, since a whole line needs no wiping."""


class _ClearingStream:
    """A stream that wipes the progress bars before each write."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        _clear_bars()
        return self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)
