"""scikit-learn estimators in the files that skops writes."""

import importlib
import io
import json
import shlex
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

import numpy as np

from afx.errors import AfxError, one_line

_SCHEMA = "schema.json"
TRUST = "AFX_TRUST"

# These parts of scikit-learn fetch files, run tests or are other projects' code.
_NO_MODEL_PARTS = ("datasets", "externals", "utils", "conftest", "_build_utils")
_CONTAINERS = ("sklearn.utils._bunch.", "sklearn.utils._metadata_requests.")
_SCORE_FUNCTIONS = ("sklearn.feature_selection.", "sklearn.metrics.", "sklearn.cluster._kmeans.")
# What scikit-learn's estimators hold of NumPy and SciPy, and skops does not list.
_NUMERIC_PARTS = (
    "numpy.dtype",
    "numpy.mean",
    "scipy.interpolate._bsplines.BSpline",
    "scipy._lib.array_api_compat.numpy._aliases.asarray",
)


class UntrustedTypes(AfxError):
    """The refusal to load classes or functions that nobody has vouched for."""

    def __init__(self, message: str, names: Collection[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def how_to_trust(names: Collection[str]) -> str:
    return (
        f"to open it, set {TRUST}={shlex.quote(','.join(names))}, or give those names to "
        "afx.load_model as `trust`"
    )


def untrusted_types(content: bytes, trusted: Collection[str]) -> list[str]:
    import skops.io

    needed = skops.io.get_untrusted_types(data=content)
    return [name for name in needed if name not in trusted and not _is_model_part(name)]


def load_estimator(content: bytes, trusted: Collection[str]) -> Any:
    import skops.io
    from sklearn.exceptions import InconsistentVersionWarning

    if refused := untrusted_types(content, trusted):
        raise UntrustedTypes(
            f"the model holds types that afx does not trust ({', '.join(refused)}); if they are "
            "the plugin's own, list them in its class attribute `trusted_types`"
        )
    # One is raised for each inner estimator; `load_pipeline` says it once.
    with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
        return skops.io.loads(content, trusted=skops.io.get_untrusted_types(data=content))


def _is_model_part(name: str) -> bool:
    """Tells scikit-learn's inner classes and score functions, which skops does not list."""
    module, _, member = name.rpartition(".")
    is_class, path = member.lstrip("_")[:1].isupper(), module.split(".")
    if path[0] != "sklearn":
        return name in _NUMERIC_PARTS or (is_class and module == "_loss")
    if {"tests", *_NO_MODEL_PARTS} & {*path} and not name.startswith(_CONTAINERS):
        return False
    try:
        home = getattr(importlib.import_module(module), member).__module__
    except (ImportError, AttributeError):
        return is_class  # It is of another version, and loading will say so.
    # A module also holds all that it has imported, which may be anything.
    return home == module and (is_class or name.startswith(_SCORE_FUNCTIONS))


def other_version(content: bytes) -> str | None:
    """The scikit-learn that saved an estimator, unless it is the installed one."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        saved = next(_versions(json.loads(archive.read(_SCHEMA))), None)
    return None if saved == version("scikit-learn") else saved


def _versions(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and "_sklearn_version" in node:
        yield json.loads(node["_sklearn_version"]["content"])
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _versions(child)


def version_clash(saved: str, error: Exception) -> str:
    return (
        f"its estimator was saved with scikit-learn {saved} and fails under the installed "
        f"{version('scikit-learn')} ({one_line(error)}); install scikit-learn=={saved}, or fit "
        "the model again"
    )


@contextmanager
def blame_version(saved: str | None) -> Iterator[None]:
    """Explains an error in the block by the other scikit-learn that saved the model, if any.

    An estimator of another version mostly loads, and fails only when it is used.
    """
    try:
        yield
    except Exception as error:
        if saved is None or isinstance(error, AfxError):
            raise
        raise AfxError(f"the model cannot be used: {version_clash(saved, error)}") from error


def bare_attributes(content: bytes) -> Any:
    """An estimator's numbers, text and arrays as attributes, whichever scikit-learn saved it.

    skops cannot do this: it builds the installed classes, which may expect other attributes or
    be gone. Whatever else the file holds becomes None.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _read_node(json.loads(archive.read(_SCHEMA)), archive)


def _read_node(node: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    content: Any = node.get("content")
    match node["__loader__"], content:
        case "JsonNode", str():
            return json.loads(content)
        case "NdArrayNode", _ if "file" in node:
            return np.load(io.BytesIO(archive.read(node["file"])), allow_pickle=False)
        case (("ListNode" | "TupleNode"), list()):
            return [_read_node(item, archive) for item in content]
        case "DictNode", dict():
            return {name: _read_node(item, archive) for name, item in content.items()}
        case (("ObjectNode" | "TreeNode"), {"__loader__": "DictNode"}):
            return SimpleNamespace(**_read_node(content, archive))
    return None
