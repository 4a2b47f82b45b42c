"""scikit-learn estimators in the files that skops writes."""

import io
import json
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
_MODEL_PARTS = (
    "tree",
    "ensemble",
    "neighbors",
    "metrics",
    "_loss",
    "calibration",
    "neural_network",
)


def load_estimator(content: bytes, trusted: Collection[str]) -> Any:
    import skops.io
    from sklearn.exceptions import InconsistentVersionWarning

    needed = skops.io.get_untrusted_types(data=content)
    refused = [name for name in needed if name not in trusted and not _is_model_part(name)]
    if refused:
        raise AfxError(
            f"the model holds types that afx does not trust ({', '.join(refused)}); if they are "
            "the plugin's own, list them in its class attribute `trusted_types`"
        )
    # One is raised for each inner estimator; `load_pipeline` says it once.
    with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
        return skops.io.loads(content, trusted=needed)


def _is_model_part(name: str) -> bool:
    """Tells scikit-learn's inner classes (trees, losses, indexes), which skops does not list."""
    is_class = name.rpartition(".")[2].lstrip("_")[:1].isupper()
    homes = ("_loss.", *(f"sklearn.{home}." for home in _MODEL_PARTS))
    return name == "numpy.dtype" or (is_class and name.startswith(homes))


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
