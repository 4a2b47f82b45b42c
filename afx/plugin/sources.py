"""Reading a plugin's source without running it."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def imported_modules(tree: ast.AST, package: str) -> Iterator[str]:
    """Every dotted name that the code's imports could refer to."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = (
                package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
            )
            base = ".".join(part for part in (*parents, node.module) if part)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


@cache
def source_digest(cls: type) -> str | None:
    """A hash of the files that define a class, or None if it has none, as in a notebook.

    It covers the modules that they import from their own folder tree, and data files that share
    a module's name. afx's core is fingerprinted apart.
    """
    files: set[Path] = set()
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] in {"afx", *sys.stdlib_module_names}:
            continue
        file = getattr(sys.modules.get(base.__module__), "__file__", None)
        if not file or not Path(file).is_file():
            return None
        path = Path(file)
        root = path.parents[base.__module__.count(".") + (path.stem == "__init__")]
        # In site-packages the neighbours are other people's libraries.
        shared = root.name in {"site-packages", "dist-packages"}
        _follow(path, root, base.__module__.partition(".")[0] if shared else None, files)
    digest = hashlib.sha256()
    for path in sorted(files):
        for file_path in sorted(path.parent.glob(f"{path.stem}.*")):
            if file_path == path or file_path.suffix in {".npz", ".npy", ".json", ".safetensors"}:
                digest.update(file_path.read_bytes())
    return digest.hexdigest()


def _follow(path: Path, root: Path, only_package: str | None, files: set[Path]) -> None:
    if path in files:
        return
    files.add(path)
    if path.suffix != ".py":
        return
    package = ".".join(path.relative_to(root).parent.parts)
    for module in imported_modules(ast.parse(path.read_bytes()), package):
        top = module.partition(".")[0]
        if top and top != "afx" and only_package in (None, top):
            stem = root.joinpath(*module.split("."))
            for candidate in (stem.with_suffix(".py"), stem / "__init__.py"):
                if candidate.is_file():
                    _follow(candidate, root, only_package, files)
