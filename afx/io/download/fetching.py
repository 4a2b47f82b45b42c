"""Fetching every file of a project. One that fails does not stop the others."""

import posixpath
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from afx.data.physionet import PhysioNetProject
from afx.errors import AfxError
from afx.files import file_lock
from afx.io.download.catalogue import Catalogue, catalogue_of
from afx.io.download.listings import Checksum
from afx.io.download.server import Failure, NotFound, Server, TransientError
from afx.progress import progress

_CONNECTIONS = 4
# So many mean that the server or the disk is gone, and thousands of waits would follow.
_MOST_FAILURES_IN_A_ROW = 20
# A file that is wrong twice was probably not damaged on its way.
_TRIES_FOR_CHECKSUM = 2


@dataclass
class FetchReport:
    """The outcome of a download: which files are there, which were checked, and which failed."""

    verified: list[str] = field(default_factory=list)
    unverified: list[str] = field(default_factory=list)
    downloaded: int = 0
    failures: dict[str, Failure] = field(default_factory=dict)
    untried: int = 0

    @property
    def can_resume(self) -> bool:
        return any(isinstance(failure, TransientError) for failure in self.failures.values())


def download_project(project: PhysioNetProject, root: Path, mirror: str) -> FetchReport:
    server = Server(f"{mirror.rstrip('/')}/{project.path}")
    catalogue = catalogue_of(project, server)
    try:
        root.mkdir(parents=True, exist_ok=True)
        with file_lock(root / ".fetch.lock"):
            report = _fetch_all(server, catalogue, root)
    except OSError as error:
        raise AfxError(f"{root}: cannot write here ({error.strerror})") from error
    for name in catalogue.guessed:
        if isinstance(report.failures.get(name), NotFound) and not _is_needed(name, project, root):
            del report.failures[name]
    return report


def _fetch_all(server: Server, catalogue: Catalogue, root: Path) -> FetchReport:
    def attempt(name: str) -> bool | Failure | None:
        if server.stop.is_set():
            return None
        try:
            return _fetch_file(server, name, root / name, catalogue.files[name])
        except Failure as failure:
            return failure
        except OSError as error:
            return TransientError(f"cannot be written ({error.strerror})")

    report = FetchReport(failures=dict(catalogue.failures))
    names, in_a_row = list(catalogue.files), 0
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        try:
            outcomes = progress("fetching", "file", pool.map(attempt, names), len(names))
            for outcome, name in zip(outcomes, names, strict=True):
                if outcome is None:
                    report.untried += 1
                elif isinstance(outcome, Failure):
                    report.failures[name] = outcome
                else:
                    (report.verified if catalogue.files[name] else report.unverified).append(name)
                    report.downloaded += outcome
                in_a_row = in_a_row + 1 if isinstance(outcome, TransientError) else 0
                if in_a_row == _MOST_FAILURES_IN_A_ROW:
                    server.stop.set()
        finally:
            server.stop.set()
    return report


def _fetch_file(server: Server, name: str, target: Path, checksum: Checksum | None) -> bool:
    """Fetches a file unless it is there, and returns whether it did. It is named once whole."""
    if target.is_file() and (checksum.fits(target) if checksum else target.stat().st_size):
        return False
    partial, doubtful = (target.with_name(target.name + end) for end in (".partial", ".mismatch"))
    for _ in range(_TRIES_FOR_CHECKSUM):
        server.save(name, partial)
        if checksum is None and _is_web_page(partial) and "htm" not in target.suffix:
            partial.unlink()
            raise Failure("the server sent a web page in its place")
        if checksum is None or checksum.fits(partial):
            partial.replace(target)
            doubtful.unlink(missing_ok=True)
            return True
        # Kept, since the published checksum may be what is wrong.
        partial.replace(doubtful)
    raise Failure(f"its checksum does not match; it is set aside as {doubtful.name}")


def _is_web_page(path: Path) -> bool:
    """Tells whether a file is HTML, which proxies and login portals send as a success."""
    with open(path, "rb") as file:
        return file.read(256).lstrip().lower().startswith((b"<!doctype html", b"<html"))


def _is_needed(guessed: str, project: PhysioNetProject, root: Path) -> bool:
    """Tells whether a file whose name was guessed must exist.

    A record needs its header and the signal files named there; a table needs one copy.
    """
    name, path = posixpath.basename(guessed), root / guessed
    if guessed in project.known:
        copies = (known for known in project.known if posixpath.basename(known) == name)
        return not any((root / copy).is_file() for copy in copies)
    header = path.with_suffix(".hea")
    return path == header or (header.is_file() and name.encode() in header.read_bytes().split())
