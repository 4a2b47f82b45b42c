"""Asking a server for files, and asking again where that may help."""

import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import requests
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

T = TypeVar("T")

_WAITS_S = (0.5, 1.0, 2.0, 4.0)
_TIMEOUT_S = 60
# Rather than wait longer for a busy server, afx stops; the same command resumes later.
_LONGEST_WAIT_S = 600
# S3 answers 403 for a file that it does not have.
_ABSENT = {401: "needs a login", 403: "refused", 404: "not on the server", 410: "withdrawn"}


class Failure(Exception):
    """An error that says why one file did not arrive."""


class NotFound(Failure):
    """A failure in which the server says that it will not give the file."""


class TransientError(Failure):
    """A failure that may pass, so that a later try is worthwhile."""


class NoConnection(TransientError):
    """A failure in which no answer came at all."""


class Server:
    """A client for the files below one address, which retries and resumes."""

    def __init__(self, base: str) -> None:
        self.base = base
        self.stop = threading.Event()
        self._session = requests.Session()
        self._not_before_s = 0.0
        """When the pause that the server asked for ends. It holds for all connections."""

    def url(self, name: str) -> str:
        return f"{self.base}/{quote(name)}"

    def text(self, name: str) -> str:
        def read() -> str:
            response = self._session.get(self.url(name), timeout=_TIMEOUT_S)
            response.raise_for_status()
            return response.content.decode("utf-8-sig", errors="replace")

        return self._retry(read)

    def save(self, name: str, partial: Path) -> None:
        """Adds what `partial` still lacks of the file."""
        self._retry(lambda: self._resume(name, partial))

    def _resume(self, name: str, partial: Path) -> None:
        have = partial.stat().st_size if partial.exists() else 0
        # Ranges count bytes as they are sent, so the server must not compress them.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        with self._session.get(
            self.url(name), headers=headers, stream=True, timeout=_TIMEOUT_S
        ) as response:
            if have and response.status_code == 416:
                # It is whole or too long, and there may be no checksum to tell which.
                partial.unlink()
                return self._resume(name, partial)
            response.raise_for_status()
            partial.parent.mkdir(parents=True, exist_ok=True)
            with open(partial, "ab" if response.status_code == 206 else "wb") as file:
                for block in response.iter_content(1 << 14):
                    if self.stop.is_set():
                        raise TransientError("stopped")
                    file.write(block)

    def _retry(self, action: Callable[[], T]) -> T:
        waits_s = list(_WAITS_S)
        while True:
            if (pause_s := self._not_before_s - time.monotonic()) > 0 and self.stop.wait(pause_s):
                raise TransientError("stopped")
            try:
                return action()
            except requests.RequestException as error:
                failure = _failure_of(error)
                if not (isinstance(failure, TransientError) and waits_s):
                    raise failure from error
                asked_s = _retry_after_s(error.response)
                if asked_s > _LONGEST_WAIT_S:
                    self.stop.set()
                    told = f"{failure}; the server asks to be left alone for {asked_s:,.0f} s"
                    raise TransientError(told) from error
                if asked_s > max(_WAITS_S):
                    print(f"afx: the server asks for a pause of {asked_s:.0f} s", file=sys.stderr)
                self._not_before_s = max(self._not_before_s, time.monotonic() + asked_s)
                if self.stop.wait(waits_s.pop(0)):
                    raise failure from error


def _retry_after_s(response: requests.Response | None) -> float:
    """Reads the pause that a Retry-After header asks for, in seconds or as a date."""
    asked = "" if response is None else response.headers.get("Retry-After", "")
    try:
        return Retry().parse_retry_after(asked)
    except InvalidHeader:
        return 0.0


def _failure_of(error: requests.RequestException) -> Failure:
    if isinstance(error, ValueError):
        return Failure("not a web address")
    if error.response is None:
        return NoConnection(f"the connection failed ({type(error).__name__})")
    status = error.response.status_code
    if status in _ABSENT:
        return NotFound(f"{_ABSENT[status]} (HTTP {status})")
    is_busy = status >= 500 or status in (408, 429)
    return TransientError(f"HTTP {status}") if is_busy else Failure(f"HTTP {status}")
