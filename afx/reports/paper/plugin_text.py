"""The plugins of stored configs, in words and with their references."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from afx.errors import AfxError
from afx.pipeline.description import plugins_in
from afx.plugin import abilities, docs
from afx.reports.latex import escape
from afx.reports.paper.words import is_unset, listed, option_words, shared_value, words
from afx.runs.config.experiments import config_folders

_ENTRY = re.compile(r"^\s*@\w+\s*\{\s*([^,\s{}\\%]+)\s*,.*?(?=^\s*@|\Z)", re.DOTALL | re.MULTILINE)
Description = Mapping[str, Any]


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


class PluginDescriber:
    """A writer of LaTeX phrases for plugins, which collects their references."""

    def __init__(self) -> None:
        self.bibliography = Bibliography()
        self.absent: set[str] = set()
        """The plugins that could not be built, whose references are therefore not known."""

    def cite(self, *references: str) -> str:
        keys = self.bibliography.keys_for(references)
        return rf"~\cite{{{','.join(keys)}}}" if keys else ""

    def plugins(self, kind: str, nodes: Sequence[Any]) -> str:
        """Describes one stage of several runs: each plugin, with every option that is set.

        Where the runs chose different plugins, it lists the alternatives. It is empty if none did.
        """
        choices: dict[tuple[str, ...], list[list[Description]]] = {}
        for node in nodes:
            own = list(_descriptions(node))
            choices.setdefault(tuple(it["plugin"] for it in own), []).append(own)
        joined = " with its first band split by ".join if kind == "decomposer" else listed
        told = [
            joined([self._plugin(kind, alike) for alike in zip(*runs, strict=True)]) or "none"
            for runs in choices.values()
        ]
        return " or ".join(told) if any(choices) else ""

    def _plugin(self, kind: str, alike: Sequence[Description]) -> str:
        name, references = alike[0]["plugin"], list[str]()
        try:
            parts = abilities.with_inner_plugins(plugins_in(kind, alike[0]))
            references = [it for part in parts for it in abilities.references(part)]
        except AfxError:
            self.absent.add(f"{kind} '{name}'")
        keys = dict.fromkeys(key for it in alike for key in it if _is_told(kind, key, it))
        values = {key: shared_value([it[key] for it in alike if key in it]) for key in keys}
        details = ", ".join(option_words(key, it) for key, it in values.items() if not is_unset(it))
        title = escape(_dataset_title(name)) if kind == "dataset" else ""
        told = title or rf"\emph{{{escape(words(name))}}}"
        return told + f" ({escape(details)})" * bool(details) + self.cite(*references)


def _is_told(kind: str, option: str, description: Description) -> bool:
    """Whether an option is told with its plugin. The records that were excluded have a sentence."""
    if kind == "dataset" and option == "seed":
        return bool(description["seed"] or description["limit"])
    return option != "plugin" and not (kind == "dataset" and option in ("root", "exclude"))


def _dataset_title(name: str) -> str:
    """The title that a database's summary begins with. It is empty for other datasets."""
    title, colon, _ = docs.summary("dataset", name).partition(": ")
    is_titled = colon and not title.startswith("[") and name != "altered"
    plain = {"synthetic": "simulated ECG", "folder": "our own recordings"}
    return title if is_titled else plain.get(name, "")


def _descriptions(node: Any) -> Iterator[Description]:
    if isinstance(node, Mapping) and "plugin" in node:
        yield node
    elif node:
        for child in node.values() if isinstance(node, Mapping) else node:
            yield from _descriptions(child)
