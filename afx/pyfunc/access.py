"""Which files a model may open. A server's clients are strangers; a program's own calls are not."""

import os
import traceback
from pathlib import Path

from afx.errors import UsageError
from afx.formats.reading import file_and_number, files_of

FOLDERS = "AFX_MODEL_FOLDERS"

# `mlflow models serve` and MLflow's Docker images name the model to their server in the first,
# and MLServer is told in the second.
_SERVER_VARIABLES = ("__pyfunc_model_path__", "MLSERVER_MODEL_URI")
_SERVER_MODULES = ("mlflow.pyfunc.scoring_server", "mlserver")
# This one shares the server's module, but runs `mlflow models predict` for the machine's own user.
_LOCAL_COMMAND = "_predict"


def is_served() -> bool:
    """Whether this process is one of MLflow's servers, or the call came through one."""
    return any(name in os.environ for name in _SERVER_VARIABLES) or any(
        frame.f_globals.get("__name__", "").startswith(_SERVER_MODULES)
        and frame.f_code.co_name != _LOCAL_COMMAND
        for frame, _ in traceback.walk_stack(None)
    )


def require_allowed(path: str) -> None:
    """The refusal is the same whether or not the file exists."""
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
    """With links and `..` followed. `Path.resolve` raises an error on a loop of links."""
    return Path(os.path.realpath(path))
