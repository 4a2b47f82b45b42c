"""Finding files, writing one whole, and taking turns at one with other processes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from afx.errors import AfxError, one_line

# Turns at a lock are mostly over in a moment. A longer wait would look like a hang.
_SILENT_WAIT_S = 5.0


def files_below(folder: Path) -> Iterator[Path]:
    """Walks through the files in a folder and its subfolders.

    Links to folders are followed, each folder once. Hidden folders, whose names begin with a dot,
    are passed over.

    Args:
        folder: The top folder. One that is missing or unreadable has no files.

    Yields:
        Each file's path, in order of name, a folder's own files first.
    """
    visited = set()
    for parent, subfolders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names))


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Gives a file to write, which takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    # A device or a pipe, such as /dev/stdout, cannot be replaced.
    is_special = path.exists() and not path.is_file()
    # Some libraries choose the format by the suffix.
    partial = path if is_special else target.with_name(f".afx-{os.getpid()}{path.suffix}")
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        if not is_special:
            partial.replace(target)
    except OSError as error:
        raise AfxError(f"{path}: cannot write ({error.strerror or one_line(error)})") from None
    finally:
        if not is_special and os.path.lexists(partial):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Writes a file whole, as UTF-8."""
    with atomic_write(path) as partial:
        partial.write_text(text, "utf-8", "replace")


@contextmanager
def file_lock(path: Path, wait: bool = True) -> Iterator[None]:
    """Holds a lock file, which the system frees if the process dies.

    Without `wait`, it raises `filelock.Timeout` if another process has it.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(_SILENT_WAIT_S if wait else 0)
    except Timeout:
        if not wait:
            raise
        print(f"afx: waiting for another process that holds {path}", file=sys.stderr, flush=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
