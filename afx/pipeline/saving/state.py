"""What a plugin has learnt, as JSON, NumPy arrays, skops and ONNX files. Nothing is pickled."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from afx.errors import AfxError
from afx.networks.graph import Graph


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


def unpack(packed: Any, member: Callable[[str], bytes], estimator: Callable[[bytes], Any]) -> Any:
    """Rebuilds the value that `pack` turned into JSON.

    `member` gives a named file's content, and `estimator` opens that of a skops file.
    """
    if not isinstance(packed, dict):
        return packed
    [(kind, content)] = packed.items()
    if kind == "npy":
        return np.load(io.BytesIO(member(content)), allow_pickle=False)
    if kind == "onnx":
        return Graph(member(content))
    if kind == "skops":
        return estimator(member(content))
    inner = partial(unpack, member=member, estimator=estimator)
    if kind == "dict":
        return {inner(key): inner(item) for key, item in content}
    return {"list": list, "tuple": tuple}[kind](map(inner, content))
