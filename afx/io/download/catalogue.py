"""Finding out which files a project has, and their checksums, from whatever its server offers."""

import posixpath
import re
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from afx.data.physionet import PhysioNetProject
from afx.errors import AfxError
from afx.io.download.listings import Checksum, checksums_in, entries_in, records_in
from afx.io.download.server import Failure, NoConnection, NotFound, Server

_MAIN_LIST = "SHA256SUMS.txt"
# Older projects keep such lists folder by folder. The strongest comes first.
_CHECKSUM_LISTS = (_MAIN_LIST, "SHA256SUMS", "SHA1SUMS", "MD5SUMS")
# RECORDS gives names without these.
_RECORD_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".qrs", ".qrsc", ".ecg")
# Deeper than any project. A server that answers every address would lead on for ever.
_DEEPEST = 5
_MOST_UNREAD_LISTS = 3


@dataclass
class Catalogue:
    """The files of a project that are to be fetched, each with its checksum if it has one."""

    files: dict[str, Checksum | None] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    """Those of the files that no list names in full, so that they need not exist."""
    failures: dict[str, Failure] = field(default_factory=dict)
    """Lists that could not be read or trusted. Files may be missing for it."""


def catalogue_of(project: PhysioNetProject, server: Server) -> Catalogue:
    crawler = _Crawler(project, server)
    crawler.read_checksums("", _MAIN_LIST)
    if not crawler.has_records():
        for folder in ("", *(path for path in project.known if path.endswith("/"))):
            crawler.visit(folder)
    if not crawler.has_records():
        raise crawler.no_files_error()
    for path in project.known:
        crawler.add(path, is_guess=True)
    return crawler.found


class _Crawler:
    """A walk through a project's folders on its server, which fills a catalogue."""

    def __init__(self, project: PhysioNetProject, server: Server) -> None:
        self.project, self.server = project, server
        self.found = Catalogue()
        self._asked: set[str] = set()
        self._unread = 0

    def has_records(self) -> bool:
        return bool(self.found.files.keys() - self.project.known)

    def no_files_error(self) -> AfxError:
        for name, failure in self.found.failures.items():
            return AfxError(f"{self.server.url(name)}: {failure}")
        return AfxError(
            f"{self.server.base}: no checksum list, index or RECORDS file there names the "
            "expected files; check the address, or download them yourself"
        )

    def add(self, path: str, checksum: Checksum | None = None, is_guess: bool = False) -> None:
        if not re.fullmatch(self.project.files, path):
            return
        if not is_guess:
            self.found.guessed.discard(path)
        elif path not in self.found.files:
            self.found.guessed.add(path)
        self.found.files[path] = self.found.files.get(path) or checksum

    def read_checksums(self, folder: str, list_name: str) -> None:
        for name, checksum in checksums_in(self._text(folder + list_name)).items():
            if self._is_inside(folder + list_name, name):
                self.add(folder + name, checksum)

    def visit(self, folder: str) -> None:
        """Adds the files of a folder and its subfolders.

        An index is trusted before RECORDS, which in some projects names files that are gone.
        """
        if folder in self._asked or folder.count("/") > _DEEPEST:
            return
        if folder and not re.fullmatch(self.project.folders, folder):
            return
        index = entries_in(self._text(folder), self.server.url(folder))
        for list_name in _CHECKSUM_LISTS:
            if list_name in index or not index:
                self.read_checksums(folder, list_name)
        names = index or [
            name + suffix
            for name in records_in(
                self._text(f"{folder}RECORDS") or self._text(f"{folder}RECORDS.txt")
            )
            for suffix in (("",) if name.endswith("/") else _RECORD_SUFFIXES)
        ]
        paths = [folder + name for name in names if self._is_inside(folder, name)]
        for path in paths:
            self.add(path, is_guess=not index)
        for subfolder in sorted({posixpath.dirname(path) for path in paths} - {""}):
            self.visit(f"{subfolder}/")

    def _is_inside(self, list_path: str, name: str) -> bool:
        # Windows' rules know both kinds of slash, and drives.
        path = PureWindowsPath(name)
        if path.anchor or ".." in path.parts:
            self.found.failures[list_path] = Failure(f"names a file outside its folder: {name!r}")
            return False
        return True

    def _text(self, path: str) -> str:
        """Fetches a list. It is empty if it is not to be had, or has been read already."""
        if path in self._asked:
            return ""
        self._asked.add(path)
        try:
            return self.server.text(path)
        except NotFound:
            return ""
        except Failure as failure:
            self.found.failures[path] = failure
            self._unread += 1
            if isinstance(failure, NoConnection) or self._unread == _MOST_UNREAD_LISTS:
                raise AfxError(f"{self.server.url(path)}: {failure}") from failure
            return ""
