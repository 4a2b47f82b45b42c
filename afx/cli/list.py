"""`afx list`."""

import argparse
import inspect
import textwrap
from collections.abc import Iterable

from afx.errors import unknown
from afx.io.text_tables import columns, terminal_width
from afx.plugin import docs, registry
from afx.runs.config.experiments import config_files, read_comment_field, summary

_CONFIG_GROUPS = ("experiment", "task", "evaluation", "track", "change")
_WIDTH_IN_A_PIPE = 100


def main(call: argparse.Namespace) -> int:
    kinds = (*registry.KINDS, *_CONFIG_GROUPS)
    if call.kind and call.kind not in kinds:
        raise unknown("kind", call.kind, kinds)
    if call.name:
        print(_details(call.kind, call.name))
    elif call.kind:
        rows = [[f"  {name}", line] for name, line in _summaries(call.kind).items()]
        print(f"{call.kind}\n{columns(rows)}")
    else:
        print(_overview(terminal_width(_WIDTH_IN_A_PIPE)))
    return 0


def _overview(width: int) -> str:
    """The experiments with a line each, and then only the names of the plugins."""
    about = _summaries("experiment")
    # A source paper's method comes with the paper's own protocol, as NAME_paper.
    papers = [name for name in about if f"{name}_paper" in about]
    variants = [it for it in about if it.startswith(tuple(f"{name}_" for name in papers))]
    others = [name for name in about if name not in (*papers, *variants)]
    pad = max(map(len, [*papers, *others]), default=0)

    def described(name: str) -> str:
        line = f"  {name:<{pad}}  {about[name]}"
        title = len(line) > width and read_comment_field(name, "title")
        return f"  {name:<{pad}}  {title}" if title else line

    def named(title: str, names: Iterable[str]) -> str:
        return textwrap.fill(f"{title}: {', '.join(names)}", width, subsequent_indent="  ")

    lines = [
        *("Experiments of the source papers (afx run experiment=NAME):", *map(described, papers)),
        named("Under the papers' own protocols", variants),
        *("\nOther experiments:", *map(described, others), "\nPlugins:"),
        *(named(kind, registry.available(kind)) for kind in registry.KINDS),
        "\n`afx list KIND` describes each, and `afx list KIND NAME` shows its options.",
        f"Further kinds: {', '.join(_CONFIG_GROUPS)}.",
    ]
    return "\n".join(lines)


def _summaries(kind: str) -> dict[str, str]:
    if kind in registry.KINDS:
        return {name: docs.summary(kind, name) for name in registry.available(kind)}
    return {
        name: summary(paths[0]) if len(paths) == 1 else "[name clash between packages]"
        for name, paths in config_files(kind).items()
    }


def _details(kind: str, name: str) -> str:
    if kind in _CONFIG_GROUPS:
        files = config_files(kind)
        if name not in files:
            raise unknown(kind, name, files)
        return files[name][0].read_text(encoding="utf-8").rstrip()
    plugin = registry.load(kind, name)
    lines = [f"{kind}={name}", "", textwrap.indent(inspect.getdoc(plugin) or "", "  "), ""]
    for option in docs.options(plugin):
        default = docs.option_text(option.default)
        lines.append(f"{f'  {kind}.{option.name}={default}':<38}  {option.type}")
        lines += [f"      {option.help}"] if option.help else []
    return "\n".join(lines).rstrip()
