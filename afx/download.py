"""Downloading a PhysioNet project, checked against its SHA256SUMS.txt."""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from filelock import FileLock

from afx.errors import AfxError
from afx.progress import progress

T = TypeVar("T")

PHYSIONET = "https://physionet.org/files"

_WAITS_S = (0.5, 1.0, 2.0, 4.0)
_TIMEOUT_S = 60
_CONNECTIONS = 4


@dataclass(frozen=True)
class PhysioNetProject:
    """Set as a dataset's class attribute `physionet`, it makes `afx fetch` work for it."""

    path: str
    """The project and its version, such as `mitdb/1.0.0`."""
    files: str
    """A regular expression for the paths that are needed."""


def download_project(project: PhysioNetProject, root: Path, mirror: str) -> tuple[int, int]:
    """How many files had to be fetched, and how many there are."""
    downloader = _Downloader(f"{mirror.rstrip('/')}/{project.path}", root)
    wanted = {n: d for n, d in downloader.checksums().items() if re.fullmatch(project.files, n)}
    if not wanted:
        raise AfxError(f"{downloader.base}/SHA256SUMS.txt lists none of the expected files")
    try:
        root.mkdir(parents=True, exist_ok=True)
        with FileLock(root / ".fetch.lock"), ThreadPoolExecutor(_CONNECTIONS) as pool:
            try:
                outcomes = pool.map(downloader.ensure, wanted, wanted.values())
                fetched = sum(progress("fetching", "file", outcomes, len(wanted)))
            finally:
                downloader.stop.set()
                pool.shutdown(cancel_futures=True)
    except OSError as error:
        raise AfxError(f"{root}: cannot write here ({error.strerror})") from error
    return fetched, len(wanted)


class _Damaged(Exception):
    pass


class _Downloader:
    def __init__(self, base: str, root: Path) -> None:
        import requests

        self.base, self.root = base, root
        self.session = requests.Session()
        self.stop = threading.Event()

    def checksums(self) -> dict[str, str]:
        def read() -> str:
            response = self.session.get(f"{self.base}/SHA256SUMS.txt", timeout=_TIMEOUT_S)
            response.raise_for_status()
            return str(response.text)

        text = self._retrying("SHA256SUMS.txt", read)
        listed = re.findall(r"^([0-9a-fA-F]{64})\s+\*?(?:\./)?(\S.*?)\s*$", text, re.MULTILINE)
        for _, name in listed:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise AfxError(
                    f"{self.base}/SHA256SUMS.txt names a file outside its folder: {name}"
                )
        return {name: digest.lower() for digest, name in listed}

    def ensure(self, name: str, digest: str) -> bool:
        """Whether the file had to be fetched."""
        target = self.root / name
        if target.is_file() and _sha256(target) == digest:
            return False
        target.parent.mkdir(parents=True, exist_ok=True)
        self._retrying(name, lambda: self._fetch(name, target, digest))
        return True

    def _fetch(self, name: str, target: Path, digest: str) -> None:
        partial = target.with_name(f"{target.name}.partial")
        have = partial.stat().st_size if partial.exists() else 0
        # Ranges count bytes as they are sent, so the server must not compress them.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        url = f"{self.base}/{quote(name)}"
        with self.session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
            if not (have and response.status_code == 416):  # 416: nothing is left to send
                response.raise_for_status()
                with open(partial, "ab" if response.status_code == 206 else "wb") as file:
                    for block in response.iter_content(1 << 14):
                        if self.stop.is_set():
                            return
                        file.write(block)
        if _sha256(partial) != digest:
            partial.unlink()
            raise _Damaged("its checksum does not match")
        partial.replace(target)

    def _retrying(self, name: str, action: Callable[[], T]) -> T:
        import requests

        waits_s = list(_WAITS_S)
        while True:
            try:
                return action()
            except (requests.RequestException, _Damaged) as error:
                status = getattr(getattr(error, "response", None), "status_code", None)
                if not waits_s or status in (401, 403, 404) or self.stop.is_set():
                    cause = f"HTTP {status}" if status else type(error).__name__
                    raise AfxError(
                        f"{self.base}/{name}: {error if isinstance(error, _Damaged) else cause}; "
                        "run the command again to resume"
                    ) from error
                time.sleep(waits_s.pop(0))


def _sha256(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
