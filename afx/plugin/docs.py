"""A plugin's summary and options, read from its source for `afx list` and the docs."""

import ast
import importlib.util
import inspect
import itertools
import json
import re
import textwrap
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from afx.errors import AfxError
from afx.plugin import registry


@dataclass(frozen=True)
class Option:
    """One option of a plugin, as `afx list` shows it."""

    name: str
    type: str
    default: Any
    help: str


def summary(kind: str, name: str) -> str:
    """Reads the first line of a plugin's docstring from source, to import nothing heavy."""
    try:
        point = registry.entry_point(kind, name)
        tree = _parse(point.module)
        classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
        raises = any(isinstance(node, ast.Raise) for node in tree.body)
        if point.attr not in classes or raises:
            return (inspect.getdoc(registry.load(kind, name)) or "").partition("\n")[0]
    except AfxError as error:
        return f"[{error}]"
    line = (ast.get_docstring(classes[point.attr]) or "").partition("\n")[0]
    absent = next((m for m in _top_imports(tree) if importlib.util.find_spec(m) is None), None)
    return f"{line} [{registry.how_to_install(absent)}]" if absent else line


def _parse(module: str) -> ast.Module:
    """The module's syntax tree; an empty one if it has no readable source."""
    try:
        spec = importlib.util.find_spec(module)
        return ast.parse(Path(spec.origin or "").read_bytes() if spec else "")
    except Exception:  # Loading the plugin then says what is wrong with it.
        return ast.parse("")


def _top_imports(tree: ast.Module) -> list[str]:
    names = []
    for node in tree.body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name.partition(".")[0] for name in names]


def options(plugin: type) -> list[Option]:
    """Lists a plugin's options: its own first, then those that it inherits."""
    from afx.plugin.options import defaults

    hints, values = typing.get_type_hints(plugin), defaults(plugin)
    helps: dict[str, str] = {}
    for base in reversed(plugin.__mro__):
        helps |= _field_docstrings(base)
    own_first = [name for base in plugin.__mro__ for name in inspect.get_annotations(base)]
    names = [name for name in dict.fromkeys(own_first) if name in values]
    return [Option(n, _type_name(hints[n]), values[n], helps.get(n, "")) for n in names]


def option_text(value: Any) -> str:
    """A value as an override would write it."""
    return json.dumps(value, separators=(",", ":")).replace('"', "")


def _type_name(hint: Any) -> str:
    text = hint.__name__ if isinstance(hint, type) else str(hint)
    text = re.sub(r"tuple\[(\w+), \.\.\.\]", r"list of \1", text.replace("typing.", ""))
    text = re.sub(r"Literal\[(.*?)\]", lambda found: found[1].replace("'", ""), text)
    text = re.sub(r"Optional\[(.*)\]", r"\1 | None", text)
    return re.sub(r"Union\[(.*)\]", r"\1", text).replace("None", "null")


def _field_docstrings(cls: type) -> dict[str, str]:
    try:
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0]
    except (OSError, TypeError):
        return {}
    return {
        ast.unparse(field.target): " ".join(str(text.value.value).split())
        for field, text in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(text, ast.Expr)
        and isinstance(text.value, ast.Constant)
    }
