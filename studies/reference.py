"""Writes docs/reference/ from the docstrings: `python -m studies.reference`."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import griffe

import afx

_ROOT = Path(__file__).parents[1]
FOLDER = _ROOT / "docs/reference"

_OPENINGS = {
    "users": "# Reference for users\n\nThese names run experiments and read recordings.",
    "methods": "# Reference for method authors\n\nThese names serve in [plugins](../plugins.md).",
    "readers": "# Reference for reader authors\n\nSee [readers](../plugins.md#a-reader) first.",
}
_FOR_USERS = """run sweep compare effects bench score stress load_run features Result Results
    detect Detection read open_record Record Rhythm LABELS load_model FittedPipeline create
    FeatureTransformer AfxError UsageError ReadError"""
_FIRST_FOR_METHODS = """FeatureExtractor Batch Classifier Training Table SklearnClassifier
    Decomposer Band Dataset Entry check note Unsuitable"""
# These lie among the readers' tools, but it is datasets that use them.
_FOR_DATASETS = "PhysioNetProject LabelRow read_labels read_annotations"


def pages() -> dict[str, str]:
    loader = griffe.GriffeLoader(search_paths=[_ROOT], allow_inspection=False)
    package = loader.load("afx")
    public = {name: package[name].final_target for name in dir(afx)}
    users, first = _FOR_USERS.split(), _FIRST_FOR_METHODS.split()
    rest = sorted(public.keys() - {*users, *first}, key=str.lower)
    of_files = [name for name in rest if public[name].path.startswith("afx.io.") or name == "NoEcg"]
    readers = [name for name in of_files if name not in _FOR_DATASETS.split()]
    groups = {
        "users": users,
        "methods": [*first, *(name for name in rest if name not in readers)],
        "readers": readers,
    }
    return {
        page: "\n\n".join([_OPENINGS[page], *(_entry(it, public[it]) for it in names)]) + "\n"
        for page, names in groups.items()
    }


def _entry(name: str, thing: griffe.Object) -> str:
    if not thing.docstring:
        raise ValueError(f"afx.{name} has no docstring")
    parts = [f"## afx.{name}"]
    if isinstance(thing, griffe.Function):
        parts.append(f"```python\n{_signature(thing, f'afx.{name}')}\n```")
    parts.append(_markdown(thing.docstring.value))
    if isinstance(thing, griffe.Class | griffe.Module):
        parts.append("\n".join(_members(thing)))
    return "\n\n".join(filter(None, parts))


def _members(owner: griffe.Class | griffe.Module) -> Iterator[str]:
    """A base class that is public has its own entry."""
    for name, member in owner.all_members.items():
        if name.startswith("_") or (member.is_alias and not member.inherited):
            continue
        found = member.final_target if isinstance(member, griffe.Alias) else member
        is_public_base = member.inherited and found.parent and found.parent.name in dir(afx)
        if is_public_base or not (found.docstring or (found.is_attribute and owner.is_class)):
            continue
        told = " ".join(found.docstring.value.split()) if found.docstring else ""
        if isinstance(found, griffe.Function):
            yield f"- `{name}({', '.join(_parameters(found, typed=False))})` {told}"
        elif isinstance(found, griffe.Attribute):
            kind = f": {found.annotation}" if found.annotation else ""
            yield f"- `{name}{kind}` {told}".rstrip()


def _signature(function: griffe.Function, name: str) -> str:
    parameters, returns = list(_parameters(function, typed=True)), f" -> {function.returns}"
    if len(line := f"{name}({', '.join(parameters)}){returns}") <= 80:
        return line
    return "".join([f"{name}(\n", *(f"    {it},\n" for it in parameters), f"){returns}"])


def _parameters(function: griffe.Function, typed: bool) -> Iterator[str]:
    kinds, has_star = griffe.ParameterKind, False
    for it in function.parameters:
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(
            it.kind or kinds.keyword_only, ""
        )
        if it.kind is kinds.keyword_only and not has_star:
            yield "*"
        has_star |= it.kind in (kinds.var_positional, kinds.keyword_only)
        if it.name not in ("self", "cls"):
            kind = f": {it.annotation}" if typed and it.annotation else ""
            default = "" if stars or it.default is None else f"{' = ' if kind else '='}{it.default}"
            yield f"{stars}{it.name}{kind}{default}"


def sections(docstring: str) -> dict[str, str]:
    """Splits a Google-style docstring by its headings. The opening text stands under ""."""
    text, *rest = re.split(r"(?m)^(Args|Returns|Yields|Raises|Example):\n", docstring)
    bodies = (textwrap.dedent(body).strip() for body in rest[1::2])
    return {"": text.strip(), **dict(zip(rest[::2], bodies, strict=True))}


def _markdown(docstring: str) -> str:
    parts = []
    for heading, body in sections(docstring).items():
        if heading == "Example":
            code = re.sub(r"(?m)^(>>>|\.\.\.) ?", "", body)
            parts.append(f"```python\n{code}\n```")
        elif heading in ("Args", "Raises"):
            # An entry's further lines are indented.
            entries = (" ".join(it.split()).partition(": ") for it in re.split(r"\n(?=\S)", body))
            listed = "\n".join(f"- `{name}`: {text}" for name, _, text in entries)
            parts.append(f"**{heading}**\n\n{listed}")
        else:
            parts.append(f"**{heading}**\n\n{body}" if heading else body)
    return "\n\n".join(parts)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for page, content in pages().items():
        (FOLDER / f"{page}.md").write_text(content, encoding="utf-8")
