"""Which files a model may open. A server's clients are strangers; a program's own calls are not."""

import os
from pathlib import Path

from afx.errors import UsageError
from afx.io.reading import file_and_number, files_of
from afx.io.store.mlflow_internals import is_served

FOLDERS = "AFX_MODEL_FOLDERS"


def require_allowed(path: str) -> None:
    """Refuses a path outside the allowed folders, in the same words whether or not it exists."""
    if FOLDERS not in os.environ and not is_served():
        return
    named = filter(None, os.environ.get(FOLDERS, "").split(os.pathsep))
    folders = [_real(Path(folder).expanduser()) for folder in named]
    if not folders:
        raise UsageError(
            f"{path}: this model opens no files, since its owner has not set {FOLDERS}; "
            "send `signal` and `fs`"
        )

    def is_inside(file: Path) -> bool:
        return any(folder in _real(file).parents for folder in folders)

    # The name is checked before any file is opened to learn which others belong to it.
    if not (
        "\0" not in path
        and is_inside(Path(path))
        and is_inside(file_and_number(Path(path))[0])
        and all(map(is_inside, files_of(Path(path))))
    ):
        raise UsageError(f"{path}: lies outside the folders that {FOLDERS} allows")


def _real(path: Path) -> Path:
    """Follows links and `..`. `Path.resolve` would raise an error on a loop of links."""
    return Path(os.path.realpath(path))
