import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import afx
import afx_plugins
from afx.cli.arguments import parse
from tests import interface

PINNED = json.loads(interface.RELEASES.read_text())


@pytest.mark.parametrize("release", PINNED["names"])
def test_the_names_of_every_release_remain(release):
    assert [name for name in PINNED["names"][release].split() if not hasattr(afx, name)] == []


def test_the_members_and_parameters_of_the_last_release_remain():
    today, broken = interface.members(), []
    for name, members in PINNED["members"].items():
        for member in members:
            path, bracket, parameters = f"{name}{member}".removesuffix(")").partition("(")
            # Only afx makes a Result.
            is_called = bracket and path != "Result"
            if path not in today or (is_called and not _accepts(today[path], parameters)):
                broken.append(f"afx.{name}{member}")
    assert broken == []


def _accepts(signature, parameters):
    """Whether the calls that these parameters allowed still work, and mean the same."""
    if signature is None:
        return False
    old = ast.parse(f"lambda {parameters}: 0", mode="eval").body.args
    unnamed, either, named = (
        [it.arg for it in kind] for kind in (old.posonlyargs, old.args, old.kwonlyargs)
    )
    placed = [*unnamed, *either]
    needed = placed[: len(placed) - len(old.defaults)]
    needed_named = [it for it, default in zip(named, old.kw_defaults, strict=True) if not default]
    more, more_named = ["more"] * 9 * bool(old.vararg), ["any_other"] * bool(old.kwarg)
    try:
        signature.bind(*needed, **dict.fromkeys(needed_named))
        signature.bind(*unnamed, **dict.fromkeys([*either, *named, *more_named]))
        by_place = signature.bind(*placed, *more, **dict.fromkeys(named)).arguments
    except TypeError:
        return False
    return all(by_place.get(name) == name for name in either)


@pytest.mark.parametrize("command", PINNED["commands"])
def test_the_commands_and_flags_of_the_last_release_remain(command):
    needed, *optional = PINNED["commands"][command]
    for added in ["", *optional]:
        assert parse(f"{command} {needed} {added}".split()).command == command


def test_every_public_name_loads_and_is_typed():
    source = ast.parse(Path(afx.__file__).with_suffix(".pyi").read_text())
    typed = {
        alias.asname
        for node in ast.walk(source)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert typed - {None} == set(dir(afx))
    assert all(getattr(afx, name) is not None for name in dir(afx))


@pytest.mark.slow
def test_importing_is_light_and_a_star_import_needs_no_torch():
    program = (
        "import sys, afx; assert 'numpy' not in sys.modules; "
        "from afx import *; assert 'torch' not in sys.modules; detect, abilities.reads"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_built_in_plugins_use_only_public_names():
    for path in Path(afx_plugins.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.module.partition(".")[0] != "afx", path
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "afx":
                assert node.attr in dir(afx), path
