"""The references that plugins and experiments declare."""

import re
from collections.abc import Iterable

from afx.runs.config.experiments import config_folders

_ENTRY = re.compile(r"^\s*@\w+\s*\{\s*([^,\s{}\\%]+)\s*,.*?(?=^\s*@|\Z)", re.DOTALL | re.MULTILINE)


class Bibliography:
    """The known references, and those that were cited. Its file holds only the cited ones."""

    def __init__(self) -> None:
        files = (folder / "references.bib" for folder in config_folders())
        texts = (file.read_text("utf-8", "replace") for file in files if file.is_file())
        self._known = {key: entry for text in texts for key, entry in _entries(text).items()}
        self._cited: dict[str, str] = {}
        self.unknown: set[str] = set()

    def keys_for(self, references: Iterable[str]) -> list[str]:
        """Cites references and returns their keys. Each is a BibTeX entry, or a known one's key."""
        keys: list[str] = []
        for reference in references:
            known = {reference: self._known[reference]} if reference in self._known else {}
            entries = _entries(reference) or known
            self.unknown |= set() if entries else {reference}
            self._cited |= entries
            keys += entries
        return list(dict.fromkeys(keys))

    def text(self) -> str:
        return "\n".join(f"{entry}\n" for _, entry in sorted(self._cited.items()))


def _entries(text: str) -> dict[str, str]:
    return {found[1]: found[0].strip() for found in _ENTRY.finditer(text)}
