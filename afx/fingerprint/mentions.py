"""What a module's source mentions: other modules, parts of afx, plugins and files."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from afx.fingerprint.files import Stamp, stamp
from afx.plugin.sources import imported_modules

_PATH_IS_FIRST_ARGUMENT = {
    *("save", "savez", "savez_compressed", "savetxt", "savefig"),
    *("to_csv", "to_excel", "to_html", "to_json", "to_parquet", "to_pickle"),
}
_PATH_IS_RECEIVER = {"write_text", "write_bytes", "touch", "mkdir"}
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[sd]")


@dataclass(frozen=True)
class Mentions:
    modules: frozenset[str] = frozenset()
    afx_names: frozenset[str] = frozenset()
    """Each `name` of an `afx.name`."""
    created_kinds: frozenset[str] = frozenset()
    """The kinds of plugin that it passes to `afx.create`."""
    words: frozenset[str] = frozenset()
    """The strings that could name something it reads. A computed part is a `*`."""
    outputs: frozenset[str] = frozenset()
    """The strings that name only what it writes."""
    defines_dataset: bool = False


def mentions_of(path: Path, name: str) -> Mentions:
    return _read(path, name, stamp(path)) if path.suffix == ".py" else Mentions()


@cache
def _read(path: Path, name: str, version: Stamp) -> Mentions:
    tree = ast.parse(path.read_bytes(), path)
    if name != "__main__":
        tree.body = [node for node in tree.body if not _is_main_block(node)]
    nodes = list(ast.walk(tree))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    modules = {*imported_modules(tree, package), *_first_strings(calls, "import_module")}
    written = _written(nodes, calls)
    words = frozenset(_strings(tree, written | _never_paths(nodes, calls)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    return Mentions(
        modules=frozenset(module for module in modules if module[:1] not in ("", ".")),
        afx_names=frozenset(
            [node.attr for node in attributes if _name(node.value) == "afx"]
            + [module.split(".")[1] for module in modules if module.startswith("afx.")]
        ),
        created_kinds=frozenset(_first_strings(calls, "create")),
        words=words,
        outputs=frozenset(word for node in written for word in _strings(node, set())) - words,
        defines_dataset=any(isinstance(n, ast.FunctionDef) and n.name == "entries" for n in nodes),
    )


def _is_main_block(node: ast.AST) -> bool:
    return (
        isinstance(node, ast.If)
        and not node.orelse
        and ast.unparse(node.test) == "__name__ == '__main__'"
    )


def _name(node: ast.AST) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


def _first_strings(calls: list[ast.Call], function: str) -> list[str]:
    firsts = [call.args[0] for call in calls if call.args and _name(call.func) == function]
    return [str(node.value) for node in firsts if isinstance(node, ast.Constant)]


def _written(nodes: list[ast.AST], calls: list[ast.Call]) -> set[ast.AST]:
    """The expressions that name outputs, and the values of names that serve no other end."""
    targets = {target for call in calls for target in _targets(call)}
    inside = {node for target in targets for node in ast.walk(target)}
    uses = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)]
    only_written = {use.id for use in uses if use in targets}
    only_written -= {use.id for use in uses if use not in inside}
    assignments = [node for node in nodes if isinstance(node, ast.Assign)]
    return targets | {it.value for it in assignments if _name(it.targets[0]) in only_written}


def _targets(call: ast.Call) -> list[ast.AST]:
    function = _name(call.func)
    receiver = [call.func.value] if isinstance(call.func, ast.Attribute) else []
    if function in _PATH_IS_RECEIVER:
        return [*receiver]
    if function == "dump" or (function == "save" and "torch" in map(_name, receiver)):
        return [*call.args[1:2]]
    if function in _PATH_IS_FIRST_ARGUMENT:
        return [*call.args[:1]]
    if function == "open":
        given = [*call.args, *(keyword.value for keyword in call.keywords)]
        modes = [str(node.value) for node in given if isinstance(node, ast.Constant)]
        if any(re.fullmatch("[wax][bt]?", mode) for mode in modes):
            return [*receiver, *call.args[:1]]
    return []


def _never_paths(nodes: list[ast.AST], calls: list[ast.Call]) -> set[ast.AST]:
    """Docstrings, keys, and suffixes that go with a name from elsewhere."""
    found: list[ast.AST | None] = [node.value for node in nodes if isinstance(node, ast.Expr)]
    found += [node.slice for node in nodes if isinstance(node, ast.Subscript)]
    found += [key for node in nodes if isinstance(node, ast.Dict) for key in node.keys]
    found += [arg for call in calls if _name(call.func) == "with_suffix" for arg in call.args]
    return {node for node in found if isinstance(node, ast.Constant | ast.JoinedStr)}


def _strings(node: ast.AST, skipped: set[ast.AST]) -> Iterator[str]:
    if node in skipped:
        return
    if isinstance(node, ast.JoinedStr):
        yield "".join(str(it.value) if isinstance(it, ast.Constant) else "*" for it in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield _PLACEHOLDER.sub("*", node.value)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _strings(child, skipped)
