"""A label table on disk, which is replaced only while it is as it was last seen."""

import datetime as dt
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from afx.errors import AfxError, ReadError
from afx.files import atomic_write, file_lock
from afx.io.labels.layout import TableOptions
from afx.io.labels.saved_table import SavedTable, TableReader

# A recording is hardly named so, and a table must never take the place of one.
_SUFFIXES = (".csv", ".tsv", ".txt")


class TableChanged(AfxError):
    """Another program, or another page of the review, has changed the table."""


class LabelFile:
    """A label table that afx writes to.

    Recordings are named from the table's folder. Rows may also name them from `root`.
    """

    def __init__(
        self, path: Path, root: Path, options: TableOptions | None = None, fs: float | None = None
    ) -> None:
        if path.suffix.lower() not in _SUFFIXES:
            raise ReadError(f"{path}: afx writes labels only to .csv, .tsv or .txt; save it as one")
        alike = (it for it in path.parent.glob("*") if it.name.lower() == path.name.lower())
        if not path.exists() and (other := next(alike, None)):
            raise ReadError(
                f"{path}: is not there, but {other.name} is; name that or another table"
            )
        self.path, self._reader = path, TableReader(path, root, options or TableOptions(), fs)
        self._latest = SavedTable(self._reader, self._content())
        self._first = self._latest.content
        self._first_mode = stat.S_IMODE(path.stat().st_mode) if self._first else 0
        self.backup: Path | None = None
        """The copy of the table as it was first read, once there is one."""

    def read(self) -> SavedTable:
        if (content := self._content()) != self._latest.content:
            self._latest = SavedTable(self._reader, content)
        return self._latest

    def require_writable(self) -> None:
        # The system lets root write anything, and anyone replace a file in their own folder.
        if self.path.exists() and not (
            self.path.stat().st_mode & 0o222 and os.access(self.path, os.W_OK)
        ):
            raise AfxError(f"{self.path}: is read-only")

    def replace(self, seen: SavedTable, new: SavedTable, with_backup: bool = False) -> None:
        """Writes `new`, with the permissions that the file has.

        Raises:
            TableChanged: The file is no longer as `seen`.
        """
        with self._locked(), atomic_write(self.path) as partial:
            self.require_writable()
            if self.path.exists():
                partial.touch(0o600)
                _copy_permissions(self.path, partial)
            _write_to_disk(partial, new.content or b"")
            if with_backup and self._first and not self.backup:
                self._write_backup(self._first)
            # As late as can be, since a spreadsheet knows nothing of the lock.
            if self._content() != seen.content:
                raise TableChanged(f"{self.path}: has been changed by another program")
        self._latest = new

    @contextmanager
    def _locked(self) -> Iterator[None]:
        target = Path(os.path.realpath(self.path))
        try:
            with file_lock(target.with_name(f".{target.name}.lock")):
                yield
        except OSError as error:
            raise AfxError(f"{self.path}: cannot write ({error.strerror})") from None

    def _write_backup(self, content: bytes) -> None:
        moment = dt.datetime.now()
        while True:
            backup = Path(f"{self.path}.{moment:%Y-%m-%d-%H%M%S}.bak")
            with suppress(FileExistsError):
                backup.touch(self._first_mode | 0o600, exist_ok=False)
                break
            moment += dt.timedelta(seconds=1)
        _write_to_disk(backup, content)
        self.backup = backup

    def _content(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise ReadError(f"{self.path}: {error.strerror}") from None


def _copy_permissions(source: Path, target: Path) -> None:
    # Only root can give a file away, but a member can keep its group.
    for owner in (-1, source.stat().st_uid):
        with suppress(OSError, AttributeError):
            os.chown(target, owner, source.stat().st_gid)
    with suppress(PermissionError):  # Memory sticks and some network drives have no permissions.
        shutil.copystat(source, target)


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
