import importlib
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from pathlib import Path

import pytest

import afx
from afx.plugin.fingerprint import fingerprint

PLUGIN = """
from dataclasses import dataclass

@dataclass
class Mine:
    option: object = None
    {}
"""
NO_DATA = "data_files = ()"


class Project:
    """The user's working folder, which is on the import path."""

    def __init__(self, folder, restart):
        self.folder, self.restart = folder, restart

    def write(self, name, text=""):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        importlib.invalidate_caches()

    def plugin(self, code=NO_DATA, name="mine.py"):
        self.write(name, PLUGIN.format(code))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] in ("mine", "lab")]:
            del sys.modules[name]

    def fresh(self, module="mine"):
        self.forget()
        self.restart()
        return importlib.import_module(module)

    def digest(self, *options, module="mine"):
        found = fingerprint([self.fresh(module).Mine(*options)])
        assert found.doubt is None
        return found.digest


@pytest.fixture
def project(tmp_path, monkeypatch, restart):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    project = Project(tmp_path, restart)
    yield project
    project.forget()


def doubt(plugin):
    found = fingerprint([plugin])
    assert (found.digest is None) == (found.doubt is not None)
    return found.doubt or ""


def python(code):
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("name", ["250.npy", "helper.py", "data/deep/table.csv", "other/new.py"])
def test_every_file_of_a_package_counts(project, name):
    project.write("lab/__init__.py")
    project.plugin("", "lab/features/mine.py")
    digests = [project.digest(module="lab.features.mine")]
    for content in ("1", "2"):
        project.write(f"lab/{name}", content)
        digests.append(project.digest(module="lab.features.mine"))
    assert len(set(digests)) == 3


def test_nothing_beside_a_package_counts(project):
    project.plugin("", "lab/__init__.py")
    before = project.digest(module="lab")
    for name in ("mlflow.db", "results.csv", "lab/.mine.py.swp", "lab/__pycache__/x.pyc"):
        project.write(name, "new")
    assert project.digest(module="lab") == before


def test_a_lone_module_must_declare_its_data_files(project):
    project.plugin("")
    assert "give it `data_files`" in doubt(project.fresh().Mine())
    project.plugin("\ndata_files = []")
    assert not doubt(project.fresh().Mine())


@pytest.mark.parametrize("edited", ["mine.py", "helper.py", "weights/250.npy"])
def test_an_edit_is_doubted_until_python_restarts(project, edited):
    project.write("helper.py")
    project.write("weights/250.npy")
    project.plugin("data_files = ('helper.py', 'weights')")
    before, mine = project.digest(), project.fresh()
    project.write(edited, Path(edited).read_text() + "# edited")
    assert edited in doubt(mine.Mine())
    assert edited in doubt(importlib.reload(mine).Mine())
    assert project.digest() != before


def test_a_declared_file_that_is_absent_is_doubted(project):
    project.plugin("data_files = ['weigths.npy']")
    assert "weigths.npy does not exist" in doubt(project.fresh().Mine())


@pytest.mark.parametrize("option", ["w/net.pt", Path("w/net.pt"), {"a": ["w/net.pt"]}, "w"])
def test_a_file_that_an_option_names_counts(project, option):
    project.plugin()
    project.write("w/net.pt", "1")
    before, plugin = project.digest(option), project.fresh().Mine(option)
    project.write("w/net.pt", "2")
    assert "net.pt" in doubt(plugin)
    assert project.digest(option) != before


def test_a_change_to_a_file_too_large_to_read_counts(project):
    project.plugin("data_files = ['mine.pt']")
    project.write("mine.pt")
    os.truncate("mine.pt", 200_000_000)
    before = project.digest()
    with open("mine.pt", "r+b") as file:
        file.write(b"1")
    assert project.digest() != before


def test_plugins_inside_options_count(project):
    project.plugin()
    digests = set()
    for code in ("", "power = 2"):
        project.plugin(code, "lab/__init__.py")
        outer, inner = project.fresh(), importlib.import_module("lab")
        digests.add(fingerprint([outer.Mine([inner.Mine()])]).digest)
    assert len(digests - {None}) == 2


def test_what_no_file_describes_is_doubted(project):
    @dataclass
    class Local:
        pass

    made = make_dataclass("Made", [])
    made.__module__ = "builtins"  # As `exec` leaves it.
    project.plugin()
    assert "Local is defined inside a function" in doubt(Local())
    assert "Made has no source file" in doubt(made())
    assert "not plain data" in doubt(project.fresh().Mine(object()))


def test_a_librarys_version_counts(project):
    project.plugin()
    project.write("somelib-1.0.dist-info/METADATA")
    before, mine = project.digest(), project.fresh()
    shutil.move("somelib-1.0.dist-info", "somelib-1.1.dist-info")
    assert "somelib-1.1" in doubt(mine.Mine())
    assert project.digest() != before


def test_another_plugin_counts_only_if_it_is_a_reader(project, install):
    project.plugin()
    before = project.digest()
    install("other", PLUGIN.format(NO_DATA), features="other = Mine")
    assert project.digest() == before
    methods = f"{NO_DATA}\n    recognises = read = print"
    install("reading", PLUGIN.format(methods), readers="reading = Mine")
    assert project.digest() != before


def test_a_worker_with_other_code_does_not_hold_the_fingerprint(project):
    def holds_in_a_new_process():
        return python(
            "import pickle; from afx.plugin.fingerprint import holds_here\n"
            "print(holds_here(pickle.load(open('sent', 'rb'))))"
        )

    project.plugin()
    taken = fingerprint([project.fresh().Mine()])
    Path("sent").write_bytes(pickle.dumps(taken))
    assert (taken.is_unchanged(), holds_in_a_new_process()) == (True, ["True"])
    project.plugin(f"{NO_DATA}; power = 2")
    assert (taken.is_unchanged(), holds_in_a_new_process()) == (False, ["False"])


def test_afx_itself_counts_but_for_its_reports(project):
    shutil.copytree(Path(afx.__file__).parent, "afx", ignore=shutil.ignore_patterns("*.pyc"))
    digests = []
    for edited in ("cli", "reports", "pipeline"):
        project.write(f"afx/{edited}/__init__.py", "# edited")
        digests += python("from afx.plugin.fingerprint import *; print(fingerprint([]).digest)")
    assert "None" != digests[0] == digests[1] != digests[2]


KERNEL = """
import numba
from lab.helper import power

@numba.njit(cache=True)
def raised(x):
    return x ** power()
"""
HELPER = "import numba\n@numba.njit\ndef power(): return {}"


@pytest.mark.slow
@pytest.mark.parametrize("numba_folder", [None, "compiled"])
def test_a_kernel_follows_an_edit_of_its_helper_in_another_file(project, monkeypatch, numba_folder):
    if numba_folder:
        monkeypatch.setenv("NUMBA_CACHE_DIR", numba_folder)
    project.write("lab/__init__.py", KERNEL + PLUGIN.format(""))
    start = "import lab; from afx.plugin.fingerprint import fingerprint\n"
    ask, call = "print(fingerprint([lab.Mine()]).doubt)\n", "print(lab.raised(3))\n"
    project.write("lab/helper.py", HELPER.format(1))
    assert python(start + ask + call) == ["None", "3"]
    project.write("lab/helper.py", HELPER.format(2))
    value, told = python(start + call + ask)
    assert (value, "outdated" in told) == ("3", True)
    assert python(start + ask + call) == ["None", "9"]
