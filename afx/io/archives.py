"""Unpacking zip and gzip files into a temporary folder, within limits."""

import gzip
import re
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from io import BufferedIOBase
from multiprocessing.util import Finalize
from pathlib import Path, PurePosixPath
from typing import IO

from afx.errors import ReadError
from afx.io.limits import DEEPEST_NESTING, MOST_MEMBERS, MOST_SHRINKAGE, MOST_UNPACKED_MB

_PIECE_BYTES = 1 << 20
# A small file may shrink by any factor.
_ALWAYS_ALLOWED_BYTES = 50_000_000
_ENCRYPTED = 0x1


def member_names(path: Path, head: bytes) -> list[str]:
    if head.startswith(b"\x1f\x8b"):
        return [path.stem if path.suffix.lower() in (".gz", ".gzip") else path.name]
    if not head.startswith(b"PK"):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            return [member.filename for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []


class UnpackFolder:
    """The temporary folder into which one file is unpacked. Archives within it share its limits."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="afx-"))
        # Unlike weakref.finalize, it also runs when a worker ends, and never in a forked copy.
        Finalize(self, shutil.rmtree, (self._folder, True), exitpriority=0)
        self._subfolders: dict[tuple[Path, str], Path] = {}
        self._unpacked: dict[tuple[Path, str], Path] = {}
        self._bytes = 0
        self._most_bytes = 0

    def unpack(self, archive: Path, told: str, names: Sequence[str], depth: int) -> list[Path]:
        if depth >= DEEPEST_NESTING:
            raise ReadError(f"{told}: archives lie more than {DEEPEST_NESTING} deep in one another")
        if not depth:
            likely = max(_ALWAYS_ALLOWED_BYTES, MOST_SHRINKAGE * archive.stat().st_size)
            self._most_bytes = min(likely, MOST_UNPACKED_MB * 1_000_000)
        new = [name for name in dict.fromkeys(names) if (archive, name) not in self._unpacked]
        if len(self._unpacked) + len(new) > MOST_MEMBERS:
            raise ReadError(f"{told}: holds more than {MOST_MEMBERS:,} files; unpack it first")
        with open(archive, "rb") as file:
            is_zip = file.read(2) == b"PK"
        if is_zip:
            self._unzip(archive, told, new)
        elif new:
            with gzip.open(archive) as packed:
                self._write(packed, archive, told, new[0])
        return [self._unpacked[archive, name] for name in names]

    def _unzip(self, archive: Path, told: str, names: Sequence[str]) -> None:
        with zipfile.ZipFile(archive) as opened:
            members = [opened.getinfo(name) for name in names]
            if any(member.flag_bits & _ENCRYPTED for member in members):
                raise ReadError(f"{told}: is locked with a password; unpack it first")
            self._require_room(told, sum(member.file_size for member in members))
            for member in members:
                with opened.open(member) as packed:
                    self._write(packed, archive, told, member.filename)

    def _write(
        self, packed: IO[bytes] | BufferedIOBase, archive: Path, told: str, name: str
    ) -> None:
        target = self._target_path(archive, name)
        with open(target, "wb") as file:
            while piece := packed.read(_PIECE_BYTES):
                self._require_room(told, len(piece))
                self._bytes += file.write(piece)
        self._unpacked[archive, name] = target

    def _target_path(self, archive: Path, name: str) -> Path:
        """Chooses where a member is written.

        Neighbours stay neighbours, but folders get numbers, so no name can lead outside.
        """
        member = PurePosixPath(name.replace("\\", "/"))
        unused = self._folder / str(len(self._subfolders))
        folder = self._subfolders.setdefault((archive, str(member.parent)), unused)
        folder.mkdir(exist_ok=True)
        plain = re.sub(r'[\0-\x1f<>:"|?*]|^\.*$', "_", member.name)[-80:]
        while (folder / plain).exists():
            plain = f"_{plain}"
        return folder / plain

    def _require_room(self, told: str, more_bytes: int) -> None:
        if self._bytes + more_bytes > self._most_bytes:
            raise ReadError(
                f"{told}: unpacks to more than {self._most_bytes / 1e6:,.0f} MB; the limit is "
                f"{MOST_UNPACKED_MB:,} MB, and {MOST_SHRINKAGE} times the archive's size"
            )
