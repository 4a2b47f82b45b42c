"""The packages that a run was made with, and which of them are missing now."""

import platform
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint, PackageNotFoundError, version

from afx.errors import AfxError
from afx.plugin import registry

# Those of afx's own requirements that compute or store something.
_LIBRARIES = (
    *("numpy", "scipy", "PyWavelets", "wfdb", "scikit-learn", "skops", "numba", "pandas"),
    *("hydra-core", "mlflow", "torch", "pytorch-lightning", "lightgbm", "onnxruntime"),
)


@cache
def package_versions(plugins: tuple[EntryPoint, ...]) -> dict[str, str]:
    """The versions of Python, these plugins' packages, what those require, and afx's libraries."""
    # A name is read anew from the package's metadata each time, so each package is asked once.
    providers = {it.name: it for it in {point.dist for point in plugins} if it}
    required = [
        name
        for provider in sorted(providers.keys() - {registry.AFX})
        for name in registry.requirements_of(providers[provider])
    ]
    found = {name: _version(name) for name in (*sorted(providers), *required, *_LIBRARIES)}
    return {"python": platform.python_version()} | {name: it for name, it in found.items() if it}


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


@contextmanager
def explain_rebuild_errors(what: str, versions: Mapping[str, str]) -> Iterator[None]:
    """Rewords the error for an unknown plugin, which in a stored run is no mistyped name."""
    try:
        yield
    except AfxError as error:
        absent = re.search(rf"unknown ((?:{'|'.join(registry.KINDS)}) '[^']*')", str(error))
        if not absent:
            raise
        lacking = [f"{n} {it}" for n, it in versions.items() if n != "python" and not _version(n)]
        cause = ", as when a plugin was defined in a notebook"
        if lacking:
            cause = f". The run had these packages, which are missing here: {', '.join(lacking)}"
        raise AfxError(
            f"the run's {what} cannot be rebuilt: no {absent[1]} is installed{cause}"
        ) from error
