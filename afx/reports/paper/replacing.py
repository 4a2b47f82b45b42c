"""Replacing a paper's files together or not at all, and never a file that is not afx's."""

import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

from afx.errors import AfxError, UsageError, one_line

MAIN = "paper.tex"

_MARK = "% Written by afx compare --paper, which replaces this file and those that it names.\n"
_LIST = "% Files: "
# Before the main file listed the others, these were all that afx wrote.
_UNLISTED = r"(table|intervals|curves)-\d+\.(tex|csv|pdf|svg)|methods\.tex|references\.bib"


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Puts these files in the place of an earlier call's. The main one gets a list of them all."""
    files = {**files, MAIN: f"{_MARK}{_LIST}{' '.join(files)}\n".encode() + files[MAIN]}
    try:
        old = _written_before(folder)
        if clash := next(
            (it for it in files if it not in old and os.path.lexists(folder / it)), None
        ):
            raise UsageError(
                f"--paper {folder}: afx did not write its {clash}; choose another folder"
            )
        with tempfile.TemporaryDirectory(prefix=".afx-", dir=folder) as aside:
            for name, content in files.items():
                Path(aside, name).write_bytes(content)
            # Only now that all is on the disk is anything touched, and a move needs no room.
            moves = [(folder / name, Path(aside, f"old-{name}")) for name in old]
            _move_all(moves + [(Path(aside, name), folder / name) for name in files])
    except OSError as error:
        cause = error.strerror or one_line(error)
        raise AfxError(f"{folder}: cannot write ({cause}); its files are as they were") from None


def _written_before(folder: Path) -> list[str]:
    main = folder / MAIN
    text = main.read_text("utf-8", "replace") if main.is_file() else ""
    if not text.startswith(_MARK):
        return []
    second = text.removeprefix(_MARK).partition("\n")[0]
    present = [path.name for path in folder.iterdir() if path.is_file() and path != main]
    if second.startswith(_LIST):
        return [*(name for name in present if name in second.split()), MAIN]
    return [*(name for name in present if re.fullmatch(_UNLISTED, name)), MAIN]


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.replace(source)
        raise
