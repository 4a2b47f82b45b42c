"""Finding plugins through entry points, importing only those that are asked for."""

import dataclasses
import re
from functools import cache
from importlib.metadata import Distribution, EntryPoint, entry_points
from typing import Any

from afx.errors import AfxError, one_line, unknown
from afx.folders import redirect_library_caches
from afx.plugin.kernels import discard_outdated_kernels
from afx.plugin.packages import files_in, places_of

AFX = "afx-ecg"
"""The name under which afx is installed."""

KINDS = {
    "dataset": ("afx.datasets", ("entries", "load", "selected")),
    "augmenter": ("afx.augmenters", ("augment",)),
    "preprocessor": ("afx.preprocessors", ("process",)),
    "beat_detector": ("afx.beat_detectors", ("detect",)),
    "segmenter": ("afx.segmenters", ("segment",)),
    "decomposer": ("afx.decomposers", ("decompose",)),
    "features": ("afx.features", ("extract",)),
    "selector": ("afx.selectors", ("fit", "transform")),
    "resampler": ("afx.resamplers", ("resample",)),
    "classifier": ("afx.classifiers", ("fit", "predict")),
    "postprocessor": ("afx.postprocessors", ("label",)),
    "reader": ("afx.readers", ("recognises", "read")),
}
"""Each kind's entry-point group and required methods."""

EXTRAS = {
    **{"torch": "deep", "pytorch_lightning": "deep", "distributed": "cluster"},
    **dict.fromkeys(("bioread", "h5py", "pydicom"), "formats"),
    "imblearn": "toolbox",
}

_names: dict[type, str] = {}


@cache
def installed() -> list[EntryPoint]:
    """The entry points of all afx's groups."""
    points = entry_points()
    groups = sorted(group for group in points.groups if group.startswith("afx."))
    return [point for group in groups for point in points.select(group=group)]


@cache
def available(kind: str) -> dict[str, list[EntryPoint]]:
    """The entry points under each name; more than one is a clash."""
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    found: dict[str, list[EntryPoint]] = {}
    for point in sorted(installed(), key=lambda point: point.name):
        if point.group == KINDS[kind][0]:
            found.setdefault(point.name, []).append(point)
    return found


@cache
def providers() -> dict[str, Distribution]:
    """Each top-level package or module that holds an installed plugin, with its distribution."""
    groups = {group for group, _ in KINDS.values()}
    points = (point for point in installed() if point.group in groups)
    return {point.module.partition(".")[0]: point.dist for point in points if point.dist}


@cache
def _packages_by_distribution() -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for package, distribution in providers().items():
        found.setdefault(normal_name(distribution.name), set()).add(package)
    return found


def packages_of(distribution: str) -> set[str]:
    """The top-level packages of a distribution that hold plugins."""
    return _packages_by_distribution().get(normal_name(distribution), set())


def requirements_of(distribution: Distribution) -> list[str]:
    """The names of the distributions that this one requires, its extras' too."""
    return [re.split(r"[^\w.-]", requirement)[0] for requirement in distribution.requires or ()]


def normal_name(distribution: str) -> str:
    return re.sub(r"[-_.]+", "-", distribution).lower()


@cache
def _prepare(package: str) -> None:
    """Readies numba's cache for a package. Call it before the package is first imported."""
    redirect_library_caches()
    discard_outdated_kernels([path for place in places_of(package) for path in files_in(place)])


def entry_point(kind: str, name: str) -> EntryPoint:
    if name not in available(kind):
        raise unknown(kind, name, available(kind))
    points = available(kind)[name]
    if len(points) > 1:
        packages = " and ".join(sorted(p.dist.name if p.dist else p.value for p in points))
        raise AfxError(f"name clash: {packages} both provide the {kind} '{name}'; remove one")
    return points[0]


def how_to_install(module: str) -> str:
    if module in EXTRAS:
        return f"needs the {EXTRAS[module]} extra: pip install 'afx-ecg[{EXTRAS[module]}]'"
    return f"is broken: it imports '{module}', which is not installed"


def load(kind: str, name: str) -> type:
    point = entry_point(kind, name)
    try:
        _prepare(point.module.partition(".")[0])
        plugin = point.load()
    except ModuleNotFoundError as error:
        absent = (error.name or "").partition(".")[0]
        raise AfxError(f"the {kind} '{name}' {how_to_install(absent)}") from error
    except (Exception, SystemExit) as error:
        raise AfxError(f"the {kind} '{name}' is broken: {one_line(error)}") from error
    if not isinstance(plugin, type):
        raise AfxError(f"the {kind} '{name}' is broken: {point.value} is not a class")
    require_kind(kind, name, plugin)
    _names[plugin] = name
    return plugin


def require_kind(kind: str, name: str, plugin: type) -> None:
    if not dataclasses.is_dataclass(plugin):
        raise AfxError(f"the {kind} '{name}' is broken: it must be a dataclass")
    for method in KINDS[kind][1]:
        if not callable(getattr(plugin, method, None)):
            mend = "inherit from afx.Dataset" if kind == "dataset" else f"have a method {method}"
            raise AfxError(f"the {kind} '{name}' is broken: it must {mend}")


def name_of(plugin: Any) -> str:
    """A plugin's registered name, or its class's name if it is not installed."""
    kind = type(plugin)
    if kind not in _names:
        target = f"{kind.__module__}:{kind.__qualname__}"
        matches = (point.name for point in installed() if point.value == target)
        _names[kind] = next(matches, kind.__name__)
    return _names[kind]
