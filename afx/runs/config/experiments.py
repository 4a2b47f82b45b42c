"""Where experiment configs are found."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml

from afx.errors import AfxError, UsageError, unknown
from afx.plugin.options import instantiate
from afx.plugin.registry import installed

T = TypeVar("T")


def config_folders() -> list[Path]:
    """Lists afx's own config folder, then those that packages register in `afx.configs`."""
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
    others = ("@package", "title:", "references:")
    return next((comment for comment in _comments(path) if not comment.startswith(others)), "")


def read_comment_field(experiment: str, what: str) -> str:
    """What an installed experiment says in a comment such as `# title: CoSEn`."""
    paths = config_files("experiment").get(experiment, [])
    found = (it for path in paths for it in _comments(path) if it.startswith(f"{what}:"))
    return next(found, "").partition(":")[2].strip()


def _comments(path: Path) -> list[str]:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    return [line.lstrip("# ") for line in lines if line.startswith("#")]


def load_configs(cls: type[T], group: str, config_dir: Path | None) -> dict[str, T]:
    """Builds an object from each config of a group that Hydra does not compose, by its name."""
    return {
        name: instantiate(cls, str(paths[0]), _read_config(group, name, paths))
        for name, paths in config_files(group, config_dir).items()
    }


def _read_config(group: str, name: str, paths: list[Path]) -> dict[str, Any]:
    """Reads a config, and adds its `name`, and its first comment as `title`."""
    if len(paths) > 1:
        both = " and ".join(map(str, paths))
        raise AfxError(f"name clash: the {group} '{name}' is in both {both}")
    try:
        options = yaml.safe_load(paths[0].read_text(encoding="utf-8-sig"))
    except (yaml.YAMLError, UnicodeDecodeError) as error:
        raise UsageError(f"{paths[0]}: not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(options, dict):
        raise UsageError(f"{paths[0]}: a {group} is written as `key: value` lines")
    return options | {"name": name, "title": summary(paths[0]) or name}


def select_configs(group: str, configs: dict[str, T], names: Sequence[str] | None) -> list[T]:
    """Picks the configs of these names, or all if there are none."""
    for name in names or ():
        if name not in configs:
            raise unknown(group, name, configs)
    return [config for name, config in configs.items() if not names or name in names]
