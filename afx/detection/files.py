"""The recordings among the paths that a user names."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from afx.formats.reading import SUFFIXES, files_of
from afx.formats.wfdb_record import header_of

_NO_RECORDINGS = ("labels", "reference", "readme", "license", "sha256sums")


def recordings(paths: Iterable[str]) -> Iterator[str]:
    """Each path, or a folder's recordings. The files of one WFDB record count once."""
    seen: set[Path] = set()
    for name in paths:
        found = [str(path) for path in _inside(Path(name))] if Path(name).is_dir() else [name]
        for file in found or [name]:
            key = (header_of(Path(file)) or Path(file)).absolute()
            if key not in seen:
                seen.add(key)
                yield file


def _inside(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in SUFFIXES
        and path.is_file()
        and not any(
            part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(folder).parts
        )
    ]
    headers = (path for path in files if path.suffix.lower() == ".hea")
    members = {member for header in headers for member in files_of(header)[1:]}
    return [
        path for path in files if path not in members and path.stem.lower() not in _NO_RECORDINGS
    ]
