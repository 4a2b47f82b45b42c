"""Where experiment configs are found."""

import importlib.util
from pathlib import Path

from afx.plugin.registry import installed


def config_folders() -> list[Path]:
    """afx's own folder, then those that packages register in the group `afx.configs`."""
    folders = []
    points = [point for point in installed() if point.group == "afx.configs"]
    for point in sorted(points, key=lambda point: point.value != "afx_conf"):
        try:
            spec = importlib.util.find_spec(point.module)
        except Exception:  # A broken package must not stop runs that do not use it.
            continue
        folders += [Path(place) for place in (spec and spec.submodule_search_locations) or ()]
    return folders


def config_files(group: str, extra_folder: Path | None = None) -> dict[str, list[Path]]:
    """The files under each name in a config group; more than one is a clash."""
    found: dict[str, list[Path]] = {}
    for folder in [*config_folders(), *([extra_folder] if extra_folder else [])]:
        for path in sorted((folder / group).rglob("*.yaml")):
            name = path.relative_to(folder / group).with_suffix("").as_posix()
            found.setdefault(name, []).append(path)
    return found


def summary(path: Path) -> str:
    """A config's first comment."""
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    comments = (line.lstrip("# ") for line in lines if line.startswith("#"))
    return next((comment for comment in comments if not comment.startswith("@package")), "")
