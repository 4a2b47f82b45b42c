import ast
import subprocess
import sys
from pathlib import Path

import pytest

import afx
import afx_plugins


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
