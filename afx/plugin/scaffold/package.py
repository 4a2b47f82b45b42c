"""Writing an installable package round a working example of a plugin."""

import keyword
import re
import shutil
from importlib.resources import files
from pathlib import Path
from string import Template

from afx.errors import AfxError, UsageError
from afx.plugin import registry

# An experiment that uses each kind, and one of the example's options to sweep.
_EXAMPLES = {
    "dataset": ("cosen", "jitter=0.1,0.2"),
    "augmenter": ("fawt_entropy", "height_mv=0.1,0.5"),
    "preprocessor": ("fawt_entropy", "window_s=0.6,1.2"),
    "beat_detector": ("cosen", "height=0.3,0.5"),
    "segmenter": ("cosen", "beats=16,32"),
    "decomposer": ("fawt_entropy", "split_hz=5,15"),
    "features": ("fawt_entropy", "lag=1,4"),
    "selector": ("fawt_entropy", "keep=3,8"),
    "resampler": ("fawt_entropy", "noise=0.1,0.5"),
    "classifier": ("fawt_entropy", "c=0.1,10"),
    "postprocessor": ("cosen", "width=5,31"),
    "network": ("resnet", "width=8,32"),
}
# Examples that are no kind of their own, each with the kind that it is of.
_KIND_OF = {"network": "classifier"}
_TAKEN_MODULES = ("afx_conf", "afx_plugins", "afx_ecg")


def commands(example: str, name: str) -> list[str]:
    kind = _KIND_OF.get(example, example)
    if kind == "reader":
        return [f"afx check reader {name}", f"afx detect recording.{name}"]
    experiment, sweep = _EXAMPLES[example]
    chosen = f"experiment={experiment} {kind}={name}"
    return [f"afx check {kind} {name}", f"afx run {chosen}", f"afx run -m {chosen} {kind}.{sweep}"]


def write_package(example: str, name: str, folder: Path | None) -> tuple[Path, Path]:
    """Writes a plugin package, and returns its folder and its module.

    A folder that is in use gets the package inside it.
    """
    kind = _KIND_OF.get(example, example)
    if (
        name in registry.available(kind)
        or name in ("none", "null", "true", "false")
        or f"afx_{name}" in _TAKEN_MODULES
    ):
        raise UsageError(f"the name '{name}' is taken; choose another")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 60:
        raise UsageError(
            f"'{name}' is no plugin name: use small letters, digits and _, as in my_entropy"
        )
    module, project = f"afx_{name}", f"afx-{name.replace('_', '-')}"
    folder = folder or Path(project)
    try:
        if folder.name != project and folder.is_dir() and any(folder.iterdir()):
            folder /= project
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise UsageError(f"{folder} exists already; nothing was written")
        title = name.title().replace("_", "")
        words = {
            "kind": kind,
            "name": name,
            "module": module,
            "project": project,
            "Class": f"{title}Plugin"
            if keyword.iskeyword(title) or title in ("Pipeline", "Net")
            else title,
            "group": registry.KINDS[kind][0],
            "commands": "\n".join(f"    {command}" for command in commands(example, name)),
            "requirement": "afx-ecg[deep]" if example == "network" else "afx-ecg",
        }
        targets = {
            f"{example}.py": f"{module}/__init__.py",
            "pyproject.toml": "pyproject.toml",
            "README.md": "README.md",
            "test.py": f"tests/test_{name}.py",
        }
        _write_all(folder, {target: _render(source, words) for source, target in targets.items()})
    except OSError as error:
        raise AfxError(f"{folder}: cannot write ({error.strerror})") from None
    return folder, folder / module / "__init__.py"


def _render(template: str, words: dict[str, str]) -> str:
    text = (files(__package__) / "templates" / f"{template}.in").read_text("utf-8")
    return Template(text).substitute(words)


def _write_all(folder: Path, texts: dict[str, str]) -> None:
    """Writes files into an empty folder, which is left empty if any of them fails."""
    try:
        for name, text in texts.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
    except OSError:
        for path in folder.glob("*"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        raise
