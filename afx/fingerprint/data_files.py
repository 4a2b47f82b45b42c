"""The weights, tables and other files that a plugin may read besides its code.

A package's data files all count. A lone module may lie among recordings and results, so there only
the files that it names count.
"""

import fnmatch
import os
import re
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import all_suffixes
from itertools import islice
from pathlib import Path

from afx.fingerprint.files import Doubt
from afx.fingerprint.mentions import Mentions
from afx.folders import cache_folder

# No model has more files; a folder that does holds something else.
_MOST_FILES = 2000
_RECORDINGS = (".hea", ".edf", ".bdf")
_MODELS = (
    *(".bin", ".ckpt", ".h5", ".joblib", ".keras", ".onnx", ".pkl", ".pt", ".pth"),
    *(".safetensors", ".skops", ".tflite"),
)
_NOT_DATA = (
    *all_suffixes(),
    *(".pyi", ".typed", ".ipynb", ".md", ".rst", ".html", ".pdf", ".png", ".svg"),
    *(".log", ".lock", ".bak", ".orig", "~", "-info"),
)
_OWN_OUTPUTS = ("mlflow.db", "mlruns", "mlartifacts", "multirun", "outputs", "__pycache__")
_PLAUSIBLE_PATH = re.compile(r"[^\n\0]{1,1000}")
_FILE_NAME = re.compile(r".*\.\w+")


def data_of(
    source: Path, name: str, mentions: Mentions, in_package: Callable[[Path], set[Path]]
) -> set[Path]:
    """The data files of the module with this file and dotted name, given `package_data`."""
    depth = name.count(".") + (source.stem == "__init__")
    packages = source.parents[:depth]
    found = _with_stem(source.parent, source.stem)
    for folder in packages:
        found |= in_package(folder)
    found = {path for path in found if path.name not in mentions.outputs}
    words = {word for word in mentions.words if _PLAUSIBLE_PATH.fullmatch(word)}
    files = {word for word in words if _FILE_NAME.fullmatch(word)}
    if mentions.defines_dataset:
        # Its folders and patterns are those of its records, which have digests of their own.
        return found | _named({word for word in files if "*" not in word}, source.parent)
    found |= _named(words, source.parent)
    if Path.cwd() != source.parent:
        found |= _named({word for word in files if Path(word).stem.strip("*")}, Path.cwd())
    return found


def named_by_option(value: str, source: Path | None, folders: bool) -> set[Path]:
    """The files that an option's value names, from the working folder or from the plugin's."""
    if not _PLAUSIBLE_PATH.fullmatch(value):
        return set()
    found: set[Path] = set()
    for home in (Path.cwd(), *([source.parent] if source else [])):
        path = home / os.path.expanduser(value)
        if os.path.isfile(path):
            found.add(path)
        elif folders and _is_subfolder(path, home):
            found |= _whole(path)
    return found | (_with_stem(source.parent, value) if source and folders else set())


def _with_stem(folder: Path, stem: str) -> set[Path]:
    names = [name for name in _names(folder) if name.startswith(f"{stem}.") and _is_data(name)]
    return {folder / name for name in names if (folder / name).is_file()}


def package_data(package: Path) -> set[Path]:
    """All but the subpackages, and the files that share a module's name, which are its own."""
    names = _names(package)
    modules = {name.partition(".")[0] for name in names if name.endswith(".py")}
    found: set[Path] = set()
    for name in filter(_is_data, names):
        path = package / name
        if path.is_file() and name.partition(".")[0] not in modules:
            found.add(path)
        elif path.is_dir() and not _holds_code(path):
            inside = list(islice(_walk(path), _MOST_FILES + 1))
            if len(inside) <= _MOST_FILES and not _has_recordings(inside):
                found.update(inside)
    return found if len(found) <= _MOST_FILES and not _has_recordings(found) else set()


def _holds_code(folder: Path) -> bool:
    return any(name.endswith(".py") and name != "__init__.py" for name in _names(folder))


def _named(words: set[str], home: Path, levels: int = 4) -> set[Path]:
    """What the words name in `home`, alone or joined as in `home / "data" / "weights.pt"`."""
    found: set[Path] = set()
    for word in words:
        path = home / os.path.expanduser(word)
        if "*" in word or word in _MODELS:
            found |= _matching(home, word if "*" in word else f"*{word}")
        elif os.path.isfile(path):
            found |= set() if path.name in _OWN_OUTPUTS else {path}
        elif levels and _is_subfolder(path, home) and not _holds_code(path):
            relative = {other for other in words - {word} if not os.path.isabs(other)}
            inside = _named(relative, path, levels - 1)
            found |= inside or (set() if path.name in _OWN_OUTPUTS else _whole(path))
    return found


def _matching(home: Path, pattern: str) -> set[Path]:
    path = home / pattern.removeprefix("*/")
    # `*.csv` would take in every recording and result, so it needs a folder or a name as well.
    vague = not path.stem.strip("*") and path.parent == home and path.suffix not in _MODELS
    if vague or not _FILE_NAME.fullmatch(path.name):
        return set()
    names = [name for name in fnmatch.filter(_names(path.parent), path.name) if _is_data(name)]
    return _limited((path.parent / it for it in names if (path.parent / it).is_file()), path)


def _is_subfolder(path: Path, home: Path) -> bool:
    """Words such as `.` and `/` name folders too, but not a plugin's own."""
    if not os.path.isdir(path):
        return False
    return not any(it.resolve().is_relative_to(path.resolve()) for it in (home, Path.cwd()))


def _whole(folder: Path) -> set[Path]:
    first = list(islice(_walk(folder), _MOST_FILES + 1))
    return set() if _has_recordings(first) else _limited(first, folder)


def _limited(paths: Iterable[Path], place: Path) -> set[Path]:
    found = set(islice(paths, _MOST_FILES + 1))
    if len(found) > _MOST_FILES:
        raise Doubt(f"a plugin names {place}, whose files are too many to watch")
    return found


def _walk(folder: Path) -> Iterator[Path]:
    for parent, subfolders, names in os.walk(folder):
        is_cache = Path(parent) == cache_folder()
        subfolders[:] = [] if is_cache else sorted(filter(_is_data, subfolders))
        paths = (Path(parent, name) for name in sorted(filter(_is_data, names)))
        yield from filter(Path.is_file, paths)


def _has_recordings(paths: Iterable[Path]) -> bool:
    return any(path.suffix.lower() in _RECORDINGS for path in paths)


def _names(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _is_data(name: str) -> bool:
    own = name in _OWN_OUTPUTS or name.startswith("mlflow.db")
    return not (own or name.startswith(".") or name.endswith(_NOT_DATA))
