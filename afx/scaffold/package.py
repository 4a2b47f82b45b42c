"""Writing an installable package round a working example of a plugin."""

import keyword
import re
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
    "classifier": ("fawt_entropy", "c=0.1,10"),
    "postprocessor": ("cosen", "width=5,31"),
}
_TAKEN_MODULES = ("afx_conf", "afx_plugins", "afx_ecg")


def commands(kind: str, name: str) -> list[str]:
    if kind == "reader":
        return [f"afx check reader {name}", f"afx detect recording.{name}"]
    experiment, sweep = _EXAMPLES[kind]
    chosen = f"experiment={experiment} {kind}={name}"
    return [f"afx check {kind} {name}", f"afx run {chosen}", f"afx run -m {chosen} {kind}.{sweep}"]


def write_package(kind: str, name: str, folder: Path | None) -> tuple[Path, Path]:
    """The package's folder and its module. A folder that is in use gets the package inside it."""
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
            "Class": f"{title}Plugin" if keyword.iskeyword(title) or title == "Pipeline" else title,
            "group": registry.KINDS[kind][0],
            "commands": "\n".join(f"    {command}" for command in commands(kind, name)),
        }
        targets = {
            f"{kind}.py": f"{module}/__init__.py",
            "pyproject.toml": "pyproject.toml",
            "README.md": "README.md",
            "test.py": f"tests/test_{name}.py",
        }
        for source, target in targets.items():
            template = Template(
                (files(__package__) / "templates" / f"{source}.in").read_text("utf-8")
            )
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            (folder / target).write_text(template.substitute(words), encoding="utf-8")
    except OSError as error:
        raise AfxError(f"{folder}: cannot write ({error.strerror})") from None
    return folder, folder / module / "__init__.py"
