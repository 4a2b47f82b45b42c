"""Warnings that travel with a record's result, through workers and the cache."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A context variable, since `warnings.catch_warnings` is not safe in a cluster worker's threads.
_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    """Tells the user something about the record at hand.

    A run shows each message once. Outside a run, a detection or a reader, it is a Python warning.

    Args:
        message: One line of text.
    """
    notes = _collected.get()
    if notes is None:
        warnings.warn(message, stacklevel=2)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)
