"""The plugins of stored configs, in words and with their references."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from afx.errors import AfxError
from afx.pipeline.description import plugins_in
from afx.plugin import abilities, docs
from afx.reports.latex import escape
from afx.reports.paper.bibliography import Bibliography
from afx.reports.paper.words import is_unset, listed, option_words, shared_value, words

Description = Mapping[str, Any]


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
