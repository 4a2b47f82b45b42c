"""`afx list`."""

import argparse
import inspect
import textwrap

from afx.errors import unknown
from afx.plugin import docs, registry
from afx.runs.config.experiments import config_files, summary

_CONFIG_GROUPS = ("experiment", "task", "evaluation", "track", "change")


def main(call: argparse.Namespace) -> int:
    kinds = (*registry.KINDS, *_CONFIG_GROUPS)
    if call.kind and call.kind not in kinds:
        raise unknown("kind", call.kind, kinds)
    if call.name:
        print(_details(call.kind, call.name))
    else:
        print("\n\n".join(map(_overview, [call.kind] if call.kind else kinds)))
    return 0


def _overview(kind: str) -> str:
    if kind in registry.KINDS:
        lines = {name: docs.summary(kind, name) for name in registry.available(kind)}
    else:
        lines = {
            name: summary(paths[0]) if len(paths) == 1 else "[name clash between packages]"
            for name, paths in config_files(kind).items()
        }
    width = max(map(len, lines), default=0)
    return "\n".join([kind, *(f"  {name:<{width}}  {line}" for name, line in lines.items())])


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
