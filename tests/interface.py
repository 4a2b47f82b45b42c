"""Lists the public interface of the afx that is imported, for `releases.json`.

At a release, run `python -m tests.interface VERSION` on its commit. It adds the release's names to
that file, and replaces the members and the commands.
"""

import argparse
import ast
import inspect
import json
import sys
from pathlib import Path
from unittest import mock

import afx
from afx.cli.arguments import parse

RELEASES = Path(__file__).with_name("releases.json")


def members():
    """Each public name and member, such as `Record.leads`, with its signature or else None."""
    found = {}

    def add(path, thing):
        is_own = getattr(thing, "__module__", "").startswith("afx.")
        is_class = is_own and inspect.isclass(thing)
        has_signature = inspect.isroutine(thing) or (is_class and _has_constructor(thing))
        found[path] = inspect.signature(thing) if is_own and has_signature else None
        if is_class or inspect.ismodule(thing):
            for name in _member_names(thing):
                add(f"{path}.{name}", getattr(thing, name, None))

    for name in dir(afx):
        add(name, getattr(afx, name))
    return found


def _has_constructor(cls):
    return inspect.isfunction(cls.__init__) and not getattr(cls, "_is_protocol", False)


def _member_names(owner):
    names = set()
    if inspect.ismodule(owner):
        homes = {name: getattr(it, "__module__", None) for name, it in vars(owner).items()}
        names = {name for name, home in homes.items() if home == owner.__name__}
    for base in getattr(owner, "__mro__", ()):
        if base.__module__.startswith("afx."):
            names |= {*vars(base), *inspect.get_annotations(base)}
            nodes = ast.walk(ast.parse(inspect.getsource(base)))
            names |= {node.attr for node in nodes if _is_set_on_self(node)}
    return sorted(name for name in names if not name.startswith("_"))


def _is_set_on_self(node):
    is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    return is_set and ast.unparse(node.value) == "self"


def parameters_text(signature):
    """The parameters without their types, and with 0 for any default: `(a, /, b=0, **c)`."""
    bare = [
        it.replace(annotation=it.empty, default=it.empty if it.default is it.empty else 0)
        for it in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))


def command_lines():
    """By command: the shortest line of arguments, and then each thing that may be added to it."""
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as parsing:
        parsing.return_value = argparse.Namespace(), []
        parse([])
    [commands] = parsing.call_args.args[0]._subparsers._group_actions
    lines = {}
    for name, command in commands.choices.items():
        needed, optional, words = [], [], ""
        for action in command._actions:
            if not action.option_strings and action.nargs in ("?", "*"):
                optional.append(words := f"{words} 1".strip())
            elif action.required:
                needed += [*action.option_strings[:1], "1"]
            elif action.dest != "help":
                values = [""] if action.nargs == 0 else action.choices or ["1"]
                optional += [f"{it} {v}".strip() for it in action.option_strings for v in values]
        lines[name] = [" ".join(needed), *optional]
    return lines


def write(pinned):
    """Writes the file with one entry on each line."""
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(it)}" for key, it in entries.items())
        + "\n}"
        for section, entries in pinned.items()
    )
    RELEASES.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    [version], by_name = sys.argv[1:], {}
    for path, signature in members().items():
        name, dot, member = path.partition(".")
        text = dot + member + (parameters_text(signature) if signature is not None else "")
        by_name.setdefault(name, []).extend([text] * bool(text))
    names = json.loads(RELEASES.read_text())["names"] | {version: " ".join(dir(afx))}
    by_name = {name: texts for name, texts in by_name.items() if texts}
    write({"names": names, "members": by_name, "commands": command_lines()})
