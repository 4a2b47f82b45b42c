"""Finding the file that a table's cell names."""

import re
from collections import defaultdict
from pathlib import Path

from afx.data.leads import fold_text
from afx.io.wfdb.header import header_of

_LONGEST_NAME = 250


class FileFinder:
    """A search for the files that a table names, in `root` and then in `second`.

    It lists each folder once, whatever the rows name.
    """

    def __init__(self, root: Path, second: Path) -> None:
        self.root, self._roots = root, dict.fromkeys([root, second])
        self._listings: dict[Path, dict[str, set[Path]]] = {}

    def find(self, cell: str) -> Path | None:
        """Finds the file, with `#2` after it for its second recording, or a WFDB header."""
        name = cell.replace("\\", "/")
        path = self._file(name)
        if path is None and (numbered := re.fullmatch(r"(.+)(#\d+)", name)):
            file = self._file(numbered[1])
            path = file and file.with_name(file.name + numbered[2])
        return path and (header_of(path) or path)

    def _file(self, name: str) -> Path | None:
        if not name or not name.isprintable() or len(Path(name).name) > _LONGEST_NAME:
            return None
        return next(filter(None, (self._closest_file(root / name) for root in self._roots)), None)

    def _closest_file(self, path: Path) -> Path | None:
        """Finds this file, or the only one that differs from it in case or by its extension."""
        if not path.parent.is_dir():
            return None
        if path.is_file() or header_of(path):
            return path
        near = self._listing(path.parent)[fold_text(path.name)]
        return next(iter(near)) if len(near) == 1 else None

    def _listing(self, folder: Path) -> dict[str, set[Path]]:
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict[str, set[Path]](set)
            for path in folder.iterdir():
                listing[fold_text(path.name)].add(path)
                listing[fold_text(path.stem)].add(path)
        return self._listings[folder]
