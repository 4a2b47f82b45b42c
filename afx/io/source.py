"""A file as readers meet it."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from afx.errors import NoEcg, ReadError
from afx.io.archives import UnpackFolder, member_names
from afx.io.tables.text import encoding_of

HEAD_BYTES = 1 << 18


@dataclass(frozen=True)
class Source:
    """A file that a reader is asked to read, on its own or from an archive."""

    path: Path
    """A file on disk, which may have been unpacked to a temporary folder."""
    name: str
    """What messages call it."""
    scratch: UnpackFolder | None = None
    """The temporary folder, which lasts as long as a source in it does."""
    depth: int = 0
    """How many archives it lay in."""

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def head(self) -> bytes:
        """The first 256 kB."""
        with open(self.path, "rb") as file:
            return file.read(HEAD_BYTES)

    @cached_property
    def _encoding(self) -> str | None:
        return encoding_of(self.head)

    @cached_property
    def _decoded_head(self) -> str:
        return self.head.decode(self._encoding, "replace") if self._encoding else ""

    @property
    def has_doubled_line_ends(self) -> bool:
        """Whether lines end in CR CR LF, as from Windows programs that translate them twice."""
        return "\r\r\n" in self._decoded_head

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the head, without their ends. A binary file has none."""
        if self._encoding is None:
            return []
        text = self._decoded_head
        lines = re.split(r"\r\r\n|\r\n|\r|\n", text) if "\r" in text else text.split("\n")
        last_is_cut = len(self.head) == HEAD_BYTES and len(lines) > 1 and len(lines[-1]) < 1000
        return lines[:-1] if last_is_cut else lines

    def text(self) -> io.TextIOWrapper:
        """Opens the whole file as decoded text."""
        if self._encoding is None:
            raise NoEcg(f"{self.name}: not an ECG file of a kind that afx reads (it is binary)")
        newline = "\n" if self.has_doubled_line_ends else None
        return open(self.path, encoding=self._encoding, errors="replace", newline=newline)

    def error(self, cause: str) -> ReadError:
        return ReadError(f"{self.name}: {cause}")

    def require_size(self, most_mb: int, what: str) -> None:
        if (size_mb := self.path.stat().st_size / 1e6) > most_mb:
            raise self.error(f"is {size_mb:,.0f} MB; the limit for {what} is {most_mb:,} MB")

    @cached_property
    def members(self) -> list[str]:
        """The names of the files in a zip, or of the one in a gzip file. Otherwise none."""
        return member_names(self.path, self.head)

    def unpack(self, names: Sequence[str]) -> list["Source"]:
        """Unpacks these members into a temporary folder, and returns a source for each."""
        scratch = self.scratch or UnpackFolder()
        paths = scratch.unpack(self.path, self.name, names, self.depth)
        is_zip = self.head.startswith(b"PK")
        told = [
            f"{self.name}/{PurePosixPath(name).name}" if is_zip else self.name for name in names
        ]
        return [
            Source(path, name, scratch, self.depth + 1)
            for path, name in zip(paths, told, strict=True)
        ]
