"""What a plugin has learnt, as JSON, NumPy arrays, skops and ONNX files. Nothing is pickled."""

import io
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from afx.errors import AfxError
from afx.inference.graph import Graph

_MODEL_PARTS = (
    "tree",
    "ensemble",
    "neighbors",
    "metrics",
    "_loss",
    "calibration",
    "neural_network",
)


def pack(value: Any, members: dict[str, bytes]) -> Any:
    """The value as JSON. Arrays and models are added to `members`, and named in their place."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, dict):
        return {"dict": [[pack(key, members), pack(item, members)] for key, item in value.items()]}
    if type(value) in (list, tuple):
        return {type(value).__name__: [pack(item, members) for item in value]}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        buffer = io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        kind, content = "npy", buffer.getvalue()
    elif isinstance(value, Graph):
        kind, content = "onnx", value.content
    elif hasattr(value, "get_params"):
        import skops.io

        kind, content = "skops", skops.io.dumps(value)
    else:
        raise AfxError(
            f"a {type(value).__name__} cannot be saved without pickling; have `fit` return "
            "arrays, numbers, text, scikit-learn estimators, or lists and dicts of them"
        )
    name = f"{len(members)}.{kind}"
    members[name] = content
    return {kind: name}


def unpack(packed: Any, member: Callable[[str], bytes], trusted: Collection[str]) -> Any:
    if not isinstance(packed, dict):
        return packed
    [(kind, content)] = packed.items()
    if kind == "npy":
        return np.load(io.BytesIO(member(content)), allow_pickle=False)
    if kind == "onnx":
        return Graph(member(content))
    if kind == "skops":
        return _load_estimator(member(content), trusted)
    if kind == "dict":
        return {unpack(k, member, trusted): unpack(v, member, trusted) for k, v in content}
    return {"list": list, "tuple": tuple}[kind](unpack(item, member, trusted) for item in content)


def _load_estimator(content: bytes, trusted: Collection[str]) -> Any:
    import skops.io

    needed = skops.io.get_untrusted_types(data=content)
    refused = [name for name in needed if name not in trusted and not _is_model_part(name)]
    if refused:
        raise AfxError(
            f"the model holds types that afx does not trust ({', '.join(refused)}); if they are "
            "the plugin's own, list them in its class attribute `trusted_types`"
        )
    return skops.io.loads(content, trusted=needed)


def _is_model_part(name: str) -> bool:
    """scikit-learn's own inner classes (trees, losses, indexes), which skops does not list."""
    is_class = name.rpartition(".")[2].lstrip("_")[:1].isupper()
    homes = ("_loss.", *(f"sklearn.{home}." for home in _MODEL_PARTS))
    return name == "numpy.dtype" or (is_class and name.startswith(homes))
