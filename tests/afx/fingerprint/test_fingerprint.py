import importlib
import os
import pickle
import py_compile
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from pathlib import Path

import pytest

import afx
from afx.fingerprint import files
from afx.fingerprint.fingerprint import fingerprint
from afx.plugin.loads import file_of

PLUGIN = """
from dataclasses import dataclass
from pathlib import Path
HERE = Path(__file__).parent
{}

@dataclass
class Mine:
    option: object = None
"""


class Project:
    """The user's working folder, which is on the import path."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text=""):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        importlib.invalidate_caches()

    def plugin(self, code="", name="mine.py"):
        self.write(name, PLUGIN.format(code))

    def forget(self):
        for name, module in list(sys.modules.items()):
            if (file_of(module) or "").startswith(str(self.folder)):
                del sys.modules[name]

    def fresh(self, module="mine"):
        self.forget()
        return importlib.import_module(module)

    def digest(self, *options, module="mine"):
        found = fingerprint([self.fresh(module).Mine(*options)])
        assert found.doubt is None
        return found.digest


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield Project(tmp_path)
    Project(tmp_path).forget()


def doubt(plugin):
    found = fingerprint([plugin])
    assert (found.digest is None) == (found.doubt is not None)
    return found.doubt or ""


def python(code):
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("edited", ["mine.py", "helper.py", "weights.pt"])
def test_an_edit_after_the_import_is_doubted_until_the_next_import(project, edited):
    project.write("helper.py")
    project.write("weights.pt")
    project.plugin("import helper\nWEIGHTS = (HERE / 'weights.pt').read_text()")
    before, mine = project.digest(), project.fresh()
    project.write(edited, Path(edited).read_text() + "# edited")
    assert edited in doubt(mine.Mine())
    assert project.digest() != before


def test_reloading_must_begin_with_the_helper(project):
    project.write("helper.py", "POWER = 1")
    project.plugin("from helper import POWER")
    mine = project.fresh()
    old = mine.Mine()
    project.write("helper.py", "POWER = 2")
    importlib.reload(mine)
    assert "since helper was imported" in doubt(mine.Mine())
    importlib.reload(sys.modules["helper"])
    assert (mine.POWER, "before helper was reloaded" in doubt(mine.Mine())) == (1, True)
    importlib.reload(mine)
    assert "make it anew" in doubt(old)
    assert fingerprint([mine.Mine()]).digest == project.digest()


def test_running_a_file_does_not_reload_its_module(project):
    project.plugin()
    mine = project.fresh()
    project.plugin("POWER = 2")
    runpy.run_path("mine.py")
    assert "mine.py" in doubt(mine.Mine())


def test_weights_that_are_removed_after_use_are_doubted(project):
    project.write("mine.onnx")
    project.plugin()
    mine = project.fresh()
    assert not doubt(mine.Mine())
    os.remove("mine.onnx")
    assert "files of mine have changed" in doubt(mine.Mine())


def test_stale_bytecode_is_doubted(project):
    project.plugin("POWER = 1")
    py_compile.compile("mine.py", invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    written = os.stat("mine.py").st_mtime_ns
    for power, doubted in ((1, False), (2, True)):
        project.plugin(f"POWER = {power}")
        os.utime("mine.py", ns=(written, written))
        mine = project.fresh()
        assert (mine.POWER, ".pyc" in doubt(mine.Mine())) == (1, doubted)


def test_a_module_that_was_imported_before_afx(project):
    project.plugin()
    project.plugin(name="edited.py")
    assert python(
        "import mine, edited; open('edited.py', 'a').write('# edited')\n"
        "from afx.fingerprint.fingerprint import fingerprint\n"
        "for module in (mine, edited): print(fingerprint([module.Mine()]).digest)"
    ) == [project.digest(), "None"]


@pytest.mark.parametrize(
    ("code", "weights"),
    [
        ("W = HERE / 'table.csv'", "table.csv"),
        ("W = Path(__file__).with_suffix('.csv')", "mine.csv"),
        ("W = HERE / 'data' / 'net.anything'", "data/net.anything"),
        ("W = 'models/net.onnx'", "models/net.onnx"),
        ("W = HERE / 'encoder'", "encoder/layers/first"),
        ("W = [HERE / f'fold{n}.csv' for n in range(3)]", "fold2.csv"),
        ("W = HERE / (str(2) + '.pkl')", "2.pkl"),
        ("W = 'w.npy'\ndef train(np): np.save(W, np.load(W))", "w.npy"),
    ],
)
def test_the_files_that_a_lone_module_names_count(project, code, weights):
    project.plugin(code)
    project.write(weights, "1")
    before = project.digest()
    project.write(weights, "2")
    assert project.digest() != before


def test_results_and_recordings_beside_a_lone_module_do_not_count(project):
    project.plugin(
        "OUT = HERE / 'scores.csv'\n"
        "def report(table, name):\n"
        "    table.to_csv(OUT), open('mine.txt', 'a'), print(f'{name}.csv', '.', '/', '')\n"
        "    return {'data': 'mlflow.db', 'in': 'holter', 'to': 'outputs'}\n"
        "if __name__ == '__main__':\n"
        "    print('patient.csv')"
    )
    project.write("holter/100.hea")
    before = project.digest()
    for name in (
        *("mlflow.db", "outputs/a.json", "scores.csv", "mine.txt", "mine.ipynb", "patient.csv"),
        *("data/a.npy", "holter/101.dat", "results.pkl", "other.py"),
    ):
        project.write(name, "new")
        assert project.digest() == before, name


def test_a_packages_data_counts_but_not_its_other_plugins(project):
    project.write("lab/__init__.py")
    project.write("lab/features/__init__.py")
    project.plugin(name="lab/features/mine.py")
    counts = {"features/w.pt": True, "data/deep/w.csv": True, "w.pkl": True, "README.md": False}
    counts |= {"features/other.py": False, "features/other.npz": False}
    for name, renews in counts.items():
        before = project.digest(module="lab.features.mine")
        project.write(f"lab/{name}", "1")
        assert (project.digest(module="lab.features.mine") != before) == renews, name


@pytest.mark.parametrize("option", ["w/net.pt", Path("w/net.pt"), {"a": ["w/net.pt"]}, "w"])
def test_a_file_that_an_option_names_counts(project, option):
    project.plugin()
    project.write("w/net.pt", "1")
    before, plugin = project.digest(option), project.fresh().Mine(option)
    project.write("w/net.pt", "2")
    assert "net.pt" in doubt(plugin)
    assert project.digest(option) != before


def test_large_files_are_not_read(project, monkeypatch):
    project.plugin()
    project.write("mine.pt")
    os.truncate("mine.pt", 200_000_000)
    read, digest = [], files._content_digest
    monkeypatch.setattr(
        files, "_content_digest", lambda *it: read.append(it[0].name) or digest(*it)
    )
    before = project.digest()
    with open("mine.pt", "r+b") as file:
        file.write(b"1")
    assert (project.digest() != before, "mine.pt" in read) == (True, False)


def test_plugins_inside_options_count(project, install):
    project.plugin("import afx\ndef make(name): return afx.create('features', name)")
    digests = []
    for code in ("", "POWER = 2"):
        install("inner", PLUGIN.format(code), features="inner = Mine")
        nested = project.fresh().Mine([importlib.import_module("inner").Mine()])
        digests += [fingerprint([nested]).digest, project.digest("inner")]
    assert len(set(digests) - {None}) == 4


def test_what_no_file_describes_is_doubted(project):
    @dataclass
    class Local:
        pass

    made = make_dataclass("Made", [])
    made.__module__ = "builtins"  # As `exec` leaves it.
    project.plugin()
    mine = project.fresh()
    assert "Local is not defined at the top level" in doubt(Local())
    assert "Made has no source file" in doubt(made())
    assert "not plain data" in doubt(mine.Mine(object()))


def test_a_librarys_version_counts(project):
    def install(version):
        shutil.rmtree("Some_Library.dist-info", ignore_errors=True)
        project.write("Some_Library.dist-info/METADATA", f"Name: some\nVersion: {version}\n")
        project.write("Some_Library.dist-info/RECORD", "somelib/__init__.py,,\n")

    project.write("somelib/__init__.py")
    project.plugin("import somelib")
    install(1)
    before, mine = project.digest(), project.fresh()
    # Two fingerprints' worth of time, so that the folder's time is surely later than the import.
    assert not doubt(mine.Mine()) + doubt(mine.Mine())
    install(2)
    assert "somelib may have been reinstalled" in doubt(mine.Mine())
    assert project.digest() != before


def test_a_worker_with_other_code_does_not_hold_the_fingerprint(project):
    def holds_in_a_new_process():
        return python("import pickle; print(pickle.load(open('sent', 'rb'))[1].holds())")

    project.plugin()
    plugin = project.fresh().Mine()
    taken = fingerprint([plugin])
    Path("sent").write_bytes(pickle.dumps((plugin, taken)))
    assert (taken.holds(), holds_in_a_new_process()) == (True, ["True"])
    project.plugin("POWER = 2")
    assert (taken.holds(), holds_in_a_new_process()) == (False, ["False"])


def test_each_part_of_afx_renews_what_it_bears_on(project):
    shutil.copytree(Path(afx.__file__).parent, "afx", ignore=shutil.ignore_patterns("*.pyc"))
    keys = (
        "from afx.fingerprint.fingerprint import fingerprint\n"
        "from afx.fingerprint.core import BESIDE_FEATURES\n"
        "def show(): print(fingerprint([], BESIDE_FEATURES).digest, fingerprint([]).digest)\n"
        "show(); open('afx/{}/__init__.py', 'a').write('# edited'); show()"
    )
    renews = {"reports": [False, False], "evaluation": [False, True], "deep": [False, True]}
    renews |= {"pipeline": [True, True]}
    seen = [[line.split() for line in python(keys.format(part))] for part in (*renews, "cli")]
    for expected, (before, edited), (restarted, _) in zip(
        renews.values(), seen, seen[1:], strict=False
    ):
        assert [digest == "None" for digest in edited] == expected
        assert "None" not in restarted
        assert [old != new for old, new in zip(before, restarted, strict=True)] == expected
