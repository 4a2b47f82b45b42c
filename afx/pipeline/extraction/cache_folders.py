"""The cache as a whole: a folder for each method and dataset, with its size and its last use."""

import errno
import os
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from afx.errors import AfxError
from afx.folders import cache_folder

_DAY_S = 86_400


@dataclass(frozen=True)
class CacheFolder:
    """The cached features of one method on one dataset, or the checkpoints of one job."""

    folder: Path
    records: int
    size_bytes: int
    idle_days: float

    def remove(self) -> None:
        """Removes it. A job that is at work there may leave a few new files."""
        shutil.rmtree(self.folder, onerror=_unless_at_work)


def _unless_at_work(function: object, path: str, raised: Any) -> None:
    if raised[1].errno not in (errno.ENOENT, errno.ENOTEMPTY):
        raise AfxError(f"{path}: cannot be removed ({raised[1].strerror})")


def features_folder() -> Path:
    return cache_folder() / "features"


def use_cache_folder(method_key: str) -> Path:
    """The method's folder. Its time of modification tells when it was last used."""
    folder = features_folder() / method_key[:32]
    with suppress(OSError):  # It may not exist yet, or be someone else's.
        os.utime(folder)
    return folder


def cache_folders() -> list[CacheFolder]:
    found = []
    for folder in features_folder().glob("[0-9a-f]" * 32):
        with suppress(FileNotFoundError):  # Another process is at work there.
            files = list(folder.iterdir())
            records = sum(not file.suffix for file in files)
            size_bytes = sum(file.stat().st_size for file in files)
            idle_days = (time.time() - folder.stat().st_mtime) / _DAY_S
            found.append(CacheFolder(folder, records, size_bytes, idle_days))
    return found
