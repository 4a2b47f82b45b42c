"""The plugins of a stored config, in words and with their references."""

from collections.abc import Iterator, Mapping
from typing import Any

from afx.errors import AfxError
from afx.pipeline.description import plugins_in
from afx.plugin import abilities, docs, options, registry
from afx.reports.latex import escape
from afx.reports.paper.bibliography import Bibliography
from afx.reports.paper.names import option_words, words

# They say where things lie, or which of them are left, and the counts tell that better.
_UNTOLD = ("plugin", "root", "labels", "only", "exclude", "options", "arguments")


class PluginDescriber:
    """A writer of LaTeX phrases for plugins, which collects their references."""

    def __init__(self) -> None:
        self.bibliography = Bibliography()
        self.absent: set[str] = set()
        """The plugins that could not be built, whose references are therefore not known."""

    def cite(self, *references: str) -> str:
        keys = self.bibliography.keys_for(references)
        return rf"~\cite{{{','.join(keys)}}}" if keys else ""

    def plugins(self, kind: str, node: Any) -> list[str]:
        """Describes each plugin by its name, with the options that are not its defaults."""
        return [self._plugin(kind, description) for description in _descriptions(node)]

    def dataset(self, description: Mapping[str, Any]) -> str:
        """Describes a dataset. A database goes by the title that its summary begins with."""
        name = description["plugin"]
        title, colon, _ = docs.summary("dataset", name).partition(": ")
        is_titled = colon and not title.startswith("[") and name != "altered"
        plain = {"synthetic": "simulated ECG", "folder": "our own recordings"}
        return self._plugin("dataset", description, title if is_titled else plain.get(name))

    def _plugin(self, kind: str, description: Mapping[str, Any], title: str | None = None) -> str:
        name, usual, references = description["plugin"], {}, list[str]()
        try:
            usual = options.defaults(registry.load(kind, name))
            parts = abilities.with_inner_plugins(plugins_in(kind, description))
            references = [it for part in parts for it in abilities.references(part)]
        except AfxError:
            self.absent.add(f"{kind} '{name}'")
        changed = [
            option_words(option, docs.option_text(value))
            for option, value in description.items()
            if option not in _UNTOLD and value != usual.get(option)
        ]
        told = escape(title) if title else rf"\emph{{{escape(words(name))}}}"
        details = f" ({escape(', '.join(changed))})" if changed else ""
        return told + details + self.cite(*references)


def _descriptions(node: Any) -> Iterator[Mapping[str, Any]]:
    if isinstance(node, Mapping) and "plugin" in node:
        yield node
    elif node:
        for child in node.values() if isinstance(node, Mapping) else node:
            yield from _descriptions(child)
