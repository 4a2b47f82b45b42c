"""Whole commands under the release and under the working tree, so that one run gives a ratio.

    with installed(RELEASE) as old, installed() as new:
        before, after = best_of(lambda: old.afx("list"), lambda: new.afx("list"))

Both are installed afresh and alike: with their bytecode, but with no compiled kernel, cached
feature or stored run. They share the libraries of the environment that runs the benchmarks.
"""

import compileall
import io
import os
import resource
import shutil
import site
import subprocess
import sysconfig
import tarfile
import tempfile
import time
import tomllib
import venv
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

RELEASE = "4fa0e22"
REPOSITORY = Path(__file__).parents[2]
SOURCES = ("afx", "conf", "plugins")
# Users set none of these.
UNSET = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("MLFLOW_TRACKING_URI", "NUMBA_CACHE_DIR", "PYTHONPATH"),
)


class Timing(NamedTuple):
    wall_s: float
    processor_s: float
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Installation:
    folder: Path

    def afx(self, *arguments, **variables):
        """Times `afx ARGUMENTS`, which must succeed, with these environment variables added."""
        command = [self.folder / "venv/bin/python", "-m", "afx", *map(str, arguments)]
        environment = {name: value for name, value in os.environ.items() if name not in UNSET}
        environment |= {"AFX_CACHE": str(self.folder / "cache"), **variables}
        began, spent = time.perf_counter(), _children_s()
        done = subprocess.run(
            command, cwd=self.folder / "study", env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"afx {arguments[0]} failed:\n{done.stderr}")
        return Timing(time.perf_counter() - began, _children_s() - spent, done.stdout, done.stderr)


def best_of(*calls, rounds=3):
    """Each call's quickest `Timing`. They take turns, so that a busy moment slows all alike."""
    timings = [[call() for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*timings, strict=True)]


@contextmanager
def installed(commit=None):
    """That commit, or the working tree, as an editable install in a temporary environment."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = folder / "source"
        _copy_source(commit, source)
        compileall.compile_dir(source, quiet=1)
        venv.create(folder / "venv", symlinks=True)
        packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder / "venv"}))
        _link_libraries(packages)
        _register(source, packages)
        (folder / "study").mkdir()
        yield Installation(folder)


def _children_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _copy_source(commit, source):
    if commit:
        command = ["git", "archive", commit, "pyproject.toml", *SOURCES]
        archive = subprocess.run(command, cwd=REPOSITORY, stdout=subprocess.PIPE, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(source, filter="data")
        return
    for name in SOURCES:
        shutil.copytree(
            REPOSITORY / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(REPOSITORY / "pyproject.toml", source)


def _link_libraries(packages):
    """All but afx itself, whose entry points would clash with those of the copy."""
    import numpy

    for shared in {*map(Path, site.getsitepackages()), Path(numpy.__file__).parents[1]}:
        for library in shared.iterdir():
            link = packages / library.name
            if not ("afx" in library.name or library.suffix == ".pth" or link.exists()):
                link.symlink_to(library)


def _register(source, packages):
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    info = packages / f"afx_ecg-{project['version']}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n"
    )
    with (info / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            file.write(f"[{group}]\n")
            file.writelines(f"{name} = {target}\n" for name, target in points.items())
    (packages / "afx_ecg.pth").write_text(f"{source}\n{source / 'conf'}\n{source / 'plugins'}\n")
