"""The parts of afx itself that bear on features, and on results."""

import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import afx
from afx.fingerprint.files import Stamp, require_true_bytecode, require_unchanged, stamp
from afx.public import HOME_OF

# Both lists say what is left out, so that a new part of afx counts until someone decides otherwise.
BESIDE_RESULTS = frozenset(
    {"__main__", "bench", "checks", "cli", "comparison", "explanation", "reports", "scaffold"}
)
BESIDE_FEATURES = BESIDE_RESULTS | {
    *("config", "deep", "detection", "download", "evaluation"),
    *("inference", "jobs", "pyfunc", "tracking", "transformer"),
}

_ROOT = Path(afx.__file__).parent
_IMPORT = re.compile(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", re.M)
# They lock, log and hand out work, so an upgrade of theirs changes no figure.
_IDLE_LIBRARIES = {
    *("afx", "distributed", "filelock", "joblib", "mlflow"),
    *("platformdirs", "psutil", "requests", "sqlalchemy", "tqdm"),
}


def part_of(name: str) -> str:
    """The package or module of afx that holds `afx.<name>`."""
    return HOME_OF.get(name, f"afx.{name}").split(".")[1]


def core_files(left_out: frozenset[str]) -> list[Path]:
    """afx's code and shipped models. Raises `Doubt` if they have changed under this process."""
    files = []
    for parent, folders, names in os.walk(_ROOT):
        skipped = {*left_out, "__pycache__"} if parent == str(_ROOT) else {"__pycache__"}
        folders[:] = set(folders) - skipped
        for stem, suffix in map(os.path.splitext, names):
            if (
                suffix in (".py", ".pyi", ".afx")
                and stem not in skipped
                and not stem.startswith(".")
            ):
                files.append(Path(parent, stem + suffix))
    require_unchanged(files, "afx")
    for path in files:
        require_true_bytecode(path, "afx")
    return files


def core_libraries(files: Iterable[Path]) -> set[str]:
    sources = (path for path in files if path.suffix == ".py")
    return {top for path in sources for top in _imports(path, stamp(path))} - _IDLE_LIBRARIES


@cache
def _imports(path: Path, version: Stamp) -> set[str]:
    """afx's own imports are regular enough for a pattern, which is far quicker than parsing."""
    return {"".join(groups) for groups in _IMPORT.findall(path.read_text("utf-8"))}
