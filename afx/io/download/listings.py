"""Reading the three kinds of list that name files: checksums, a folder's index, and RECORDS."""

import hashlib
import html
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urljoin

_ALGORITHM_OF_LENGTH = {32: "md5", 40: "sha1", 64: "sha256"}
_DIGEST = r"(?P<digest>[0-9a-fA-F]{64}|[0-9a-fA-F]{40}|[0-9a-fA-F]{32})"
_CHECKSUM_LINES = (
    re.compile(rf"{_DIGEST}[\s,]+\*?(?P<name>\S.*)"),  # as GNU's tools write them
    re.compile(rf"\w+ ?\((?P<name>.+)\) ?= ?{_DIGEST}"),  # as BSD's and OpenSSL's do
    re.compile(rf"(?P<name>\S.*?)[\s,:]+{_DIGEST}"),
)


@dataclass(frozen=True)
class Checksum:
    """A file's published MD5, SHA-1 or SHA-256 digest. Its length tells which."""

    digest: str

    def fits(self, path: Path) -> bool:
        # Said so that systems which forbid MD5 for secrets allow it here.
        hasher = hashlib.new(_ALGORITHM_OF_LENGTH[len(self.digest)], usedforsecurity=False)
        with open(path, "rb") as file:
            return hashlib.file_digest(file, lambda: hasher).hexdigest() == self.digest


def checksums_in(text: str) -> dict[str, Checksum]:
    found = {}
    for line in text.splitlines():
        matches = (form.fullmatch(line.strip()) for form in _CHECKSUM_LINES)
        if match := next(filter(None, matches), None):
            found[match["name"].removeprefix("./")] = Checksum(match["digest"].lower())
    return found


def entries_in(page: str, folder_url: str) -> list[str]:
    """Lists what a folder's index links to in that folder itself. A subfolder ends in a slash."""
    entries = []
    for link in re.findall(r"""<a\s[^>]*?href=["']([^"'?#\[]+)["']""", page, re.IGNORECASE):
        url = urljoin(folder_url, html.unescape(link))
        if entry := re.fullmatch(rf"{re.escape(folder_url)}([^/]+/?)", url):
            entries.append(unquote(entry[1]))
    return entries


def records_in(text: str) -> list[str]:
    """Lists the lines of a RECORDS file. Those that end in a slash are folders with their own."""
    # PTB-XL's has lost the line break between its two rates.
    text = re.sub(r"(?<=_lr)(?=records500/)", "\n", text)
    return [line for line in map(str.strip, text.splitlines()) if re.fullmatch(r"[\w./-]+", line)]
