"""The rules for docstrings that ruff cannot demand."""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import afx
from studies.reference import _markdown, sections


def test_every_class_has_a_docstring():
    lacking = [
        f"{path}: {node.name}"
        for path in Path(afx.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert lacking == []


def test_public_functions_document_their_arguments_results_and_errors():
    public = {name: inspect.unwrap(getattr(afx, name)) for name in afx.__all__}
    functions = {name: it for name, it in public.items() if inspect.isfunction(it)}
    assert {"run", "detect", "create"} <= functions.keys()
    assert {name: faults for name, it in functions.items() if (faults := _faults(it))} == {}


def _faults(function):
    found, signature = sections(inspect.getdoc(function) or ""), inspect.signature(function)
    parameters = [re.match(r"\**\w+", str(it))[0] for it in signature.parameters.values()]
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function))))
    has_result = signature.return_annotation not in (None, "None")
    listed = re.findall(r"(?m)^(\**\w+):", found.get("Args", ""))
    tells_result = "Returns" in found or "Yields" in found
    rules = {
        "Args must list each parameter": sorted(listed) == sorted(parameters),
        "Returns or Yields must be there just if it gives something": tells_result == has_result,
        "Raises is missing": "Raises" in found or ast.Raise not in map(type, nodes),
    }
    return [fault for fault, holds in rules.items() if not holds]


def test_the_reference_renders_each_section_as_markdown():
    docstring = """Adds.

    Args:
        first: A number, such as:
            one.
        **rest: More.

    Returns:
        The sum.

    Raises:
        UsageError: It is text.

    Example:
        >>> add(1)
    """
    assert _markdown(inspect.cleandoc(docstring)).split("\n\n") == [
        "Adds.",
        "**Args**",
        "- `first`: A number, such as: one.\n- `**rest`: More.",
        "**Returns**",
        "The sum.",
        "**Raises**",
        "- `UsageError`: It is text.",
        "```python\nadd(1)\n```",
    ]
